#!/usr/bin/env bash
# flash.sh DEVICE [IMAGE]: writes an image to a card, and reads it back.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/steps/common.sh"

[[ -n ${1:-} ]] || fail "Name the card, as in: make flash DEVICE=/dev/sdX. lsblk lists the disks."
device=$(realpath -e -- "$1" 2>/dev/null) || fail "$1 does not exist. lsblk lists the disks."
image=${2:-$(compgen -G "$BUILD_DIR/$KERNEL/*.img.xz" | sed -n 1p || true)}
[[ -f $image ]] || fail "There is no image${image:+ at $image}. Run make image, or name one with IMAGE=FILE."
need lsblk:util-linux xz:xz-utils

field() { lsblk --noheadings --nodeps --bytes --output "$1" "$device" 2>/dev/null | sed 's/^ *//; s/ *$//'; }

# Sets `capacity` and `description`, or refuses.
examine_disk() {
  local used
  [[ $kind == disk || $kind == loop ]] || fail "$device is not a whole disk. Name the card, and not a partition on it."
  used=$(lsblk --noheadings --raw --output MOUNTPOINT "$device" | sed '/^$/d')
  if grep -qxE '/|/(boot|boot/efi|boot/firmware|home|usr|var)|\[SWAP\]' <<<"$used"; then
    fail "$device holds the running system, so it is not written. lsblk lists the disks."
  fi
  [[ -z $used ]] || fail "$device is mounted at ${used//$'\n'/, }. Unmount it first, if it is the card."
  if lsblk --noheadings --raw --output TYPE "$device" | grep -vxE 'disk|loop|part' >/dev/null; then
    fail "$device is in use by LVM, RAID or an encrypted volume, so it is not written."
  fi
  # A built-in card reader calls itself neither removable nor hot-pluggable.
  if [[ $kind == disk && $(field RM) != 1 && $(field TRAN) != usb && ${device##*/} != mmcblk* ]]; then
    fail "$device is built in, and neither a card nor a USB disk, so it is not written."
  fi
  [[ $(field RO) != 1 ]] || fail "$device is read-only. Slide the card's lock switch."
  capacity=$(field SIZE)
  description="$(field MODEL), $(numfmt --to=si "$capacity")B"
}

examine() {
  kind=$(field TYPE || true)
  if [[ -n $kind ]]; then
    examine_disk
  elif [[ -f $device && ! $device -ef $image ]]; then
    capacity=$(stat -c %s "$device")
    description="a plain file"
  else
    fail "$device is not a disk. lsblk lists the disks."
  fi
}

examine
[[ -w $device ]] || fail "You may not write to $device. Run it with sudo."
[[ -f $image.sha256 ]] || fail "$image.sha256 is missing. Keep it beside the image."
[[ $(sha256sum <"$image" | cut -c1-64) == $(cut -c1-64 "$image.sha256") ]] ||
  fail "$image does not match its checksum. Build or copy it again."
size=$(xz --robot --list "$image" | awk '$1 == "totals" { print $5 }')
((capacity >= size)) || fail "$device is too small: the image takes $(numfmt --to=si "$size")B."

printf 'This erases everything on %s (%s).\nType yes to go on: ' "$device" "${description#, }" >&2
read -r answer || true
[[ $answer == yes ]] || fail "Nothing was written."
# A desktop may have mounted the card while the question stood.
examine

say "Writing"
xz -dc "$image" | dd of="$device" bs=4M iflag=fullblock conv=fsync,notrunc,nocreat status=progress
say "Reading it back"
# Without this, the comparison would read the kernel's cache and not the card.
dd if="$device" iflag=nocache count=0 status=none
xz -dc "$image" | cmp --bytes="$size" - "$device" >&2 || fail "The card does not hold what was written. Try another."
say "Done, and verified. Settings go in nolag.txt, on the card's NOLAG partition."
