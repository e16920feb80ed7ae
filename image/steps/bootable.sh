# shellcheck shell=bash
# The system with the card's users, its initramfs and the contents of its boot partition.

# What the initramfs and the firmware's files are made from.
BOOT_INPUTS=(etc/fstab etc/hostname etc/default etc/initramfs-tools etc/sysusers.d)

# add_files ROOT PATH...: copies from image/root, whatever the checkout's owner and umask.
add_files() {
  tar -c -C "$IMAGE_DIR/root" --owner=0 --group=0 --mode=go-w,a+rX "${@:2}" | tar -x -C "$1"
}

# inside ROOT COMMAND...: the mounts end with the command, so that a later rm cannot reach the host's /dev.
inside() {
  # shellcheck disable=SC2016 # The inner shell expands them.
  env -i PATH=/usr/sbin:/usr/bin LC_ALL=C.UTF-8 unshare --mount sh -ec \
    'mount -t proc proc "$0/proc"; mount --rbind /dev "$0/dev"; exec chroot "$0" "$@"' "$@"
}

make_bootable() {
  local root=$1/root program modules
  cp -a "$SYSTEM" "$root"
  add_files "$root" "${BOOT_INPUTS[@]}"
  inside "$root" systemd-sysusers
  for modules in "$root"/usr/lib/modules/*; do depmod --basedir "$root" "${modules##*/}"; done
  for program in update-initramfs depmod; do
    rm "$root/usr/sbin/$program"
    inside "$root" dpkg-divert --quiet --local --rename --remove "/usr/sbin/$program"
  done
  for modules in "$root"/usr/lib/modules/*; do
    inside "$root" update-initramfs -c -k "${modules##*/}"
  done
  if [[ $KERNEL == raspberrypi ]]; then configure_raspberrypi_firmware "$root"; fi
  grep -q 'root=LABEL=RASPIROOT' "$root/boot/firmware/cmdline.txt" || fail "raspi-firmware wrote no usable cmdline.txt."
}

# Raspberry Pi's firmware package copies kernels and overlays, and leaves these two files to the image.
configure_raspberrypi_firmware() {
  printf 'arm_64bit=1\nauto_initramfs=1\n' | cat - "$1/etc/default/raspi-firmware-custom" >"$1/boot/firmware/config.txt"
  echo 'console=tty1 root=LABEL=RASPIROOT rw fsck.repair=yes net.ifnames=0 rootwait' >"$1/boot/firmware/cmdline.txt"
}

# Sets BOOTABLE to the root folder.
build_bootable() {
  local key
  enable_emulation
  key=$({ echo "${SYSTEM#"$CACHE"}" && cd "$IMAGE_DIR/root" && find "${BOOT_INPUTS[@]}" -type f | sort | xargs cat; } | digest)
  cached "bootable-$KERNEL" "$key" make_bootable
  BOOTABLE=$RESULT/root
}
