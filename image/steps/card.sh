# shellcheck shell=bash
# Puts the system and the program together, and writes them into a partitioned image without mounting anything.

BOOT_START_MB=4
BOOT_MB=256
SPARE_MB=250

ENABLED=(nolag nolag-agent nolag-setup nolag-grow systemd-networkd systemd-resolved systemd-timesyncd ssh)

# The timers write to the card, and the rest would start an SSH server or wait for a network that may never come.
MASKED=(apt-daily.timer apt-daily-upgrade.timer dpkg-db-backup.timer e2scrub_all.timer e2scrub_reap.service
  ssh.socket sshd-keygen.service wpa_supplicant.service systemd-networkd-wait-online.service)

# assemble ROOT PROGRAM. Files are hard links into the cache: replace them, and never write into one.
assemble() {
  local root=$1 units=$1/etc/systemd/system unit
  cp -al "$BOOTABLE" "$root"
  add_files "$root" .
  cp -al "$2" "$root/opt/nolag"
  ln -s /opt/nolag/node/bin/{node,npm,npx} "$root/usr/local/bin"
  bundle "$SOURCE/tools" image/write-units.ts
  node "$SOURCE/tools/write-units.mjs" "$units"
  systemctl --quiet --root="$root" enable "${ENABLED[@]}"
  for unit in "${MASKED[@]}"; do ln -sf /dev/null "$units/$unit"; done
  # Wanted by the adapter itself, so that a Pi without Wi-Fi does not wait for one.
  mkdir "$units/sys-subsystem-net-devices-wlan0.device.wants"
  ln -s /usr/lib/systemd/system/wpa_supplicant@.service "$_/wpa_supplicant@wlan0.service"
  if [[ $KERNEL == raspberrypi ]]; then
    echo "deb [signed-by=/usr/share/keyrings/raspberrypi-archive-keyring.gpg]" \
      "http://archive.raspberrypi.com/debian $SUITE main" >>"$root/etc/apt/sources.list"
  fi
  forget_build_machine "$root"
}

forget_build_machine() {
  local root=$1 traces
  rm -rf "$root"/etc/{machine-id,resolv.conf,.resolv.conf.systemd-resolved.bak,ssh/ssh_host_*,apt/sources.list.d/*} \
    "$root"/var/lib/{dbus/machine-id,systemd/random-seed,systemd/credential.secret} "$root/var/log/journal"
  find "$root/var/log" "$root/var/cache" -type f -delete
  # An empty file has systemd make an id, without its first-boot questions.
  : >"$root/etc/machine-id"
  ln -s ../run/systemd/resolve/stub-resolv.conf "$root/etc/resolv.conf"
  traces=$(grep -rlF -D skip -e "$BUILD_DIR/" -e "$CHECKOUT/node_modules" "$root"/{etc,opt,root,var} || true)
  [[ -z $traces ]] || fail "These files name a folder of this machine: $traces"
}

# fill_boot_partition FOLDER SCRATCH
fill_boot_partition() {
  local file board
  for file in "$IMAGE_DIR"/boot/*.txt; do sed 's/$/\r/' "$file" >"$1/${file##*/}"; done
  [[ $KERNEL == debian ]] || return 0
  compile_overlays "$1/overlays"
  for board in "${BOARDS[@]}"; do check_tree "$1/$board.dtb" "$2"; done
  say "overlays: they apply to all ${#BOARDS[@]} boards"
}

# write_image ROOT FILE SCRATCH
write_image() {
  local root=$1 image=$2 boot=$3/boot root_start=$((BOOT_START_MB + BOOT_MB)) root_mb
  mv "$root/boot/firmware" "$boot"
  mkdir "$root/boot/firmware"
  fill_boot_partition "$boot" "$3"
  root_mb=$((($(du -sm "$root" | cut -f1) * 11 / 10 + SPARE_MB) / 4 * 4))

  truncate -s $((root_start + root_mb))M "$image"
  printf '%s\n' "${BOOT_START_MB}MiB,${BOOT_MB}MiB,c,*" "${root_start}MiB,,83" | sfdisk --quiet "$image"
  mkfs.vfat -C -F 32 -s 4 -n NOLAG "$3/boot.img" $((BOOT_MB * 1024)) >/dev/null
  mcopy -s -i "$3/boot.img" "$boot"/* ::
  dd if="$3/boot.img" of="$image" bs=1M seek=$BOOT_START_MB conv=notrunc,sparse status=none
  # The journal keeps its size when the file system grows, so it gets that of a larger one.
  mke2fs -q -F -t ext4 -b 4096 -m 1 -J size=64 -L RASPIROOT -d "$root" -E offset=$((root_start << 20)),nodiscard \
    "$image" "${root_mb}M"
}
