# shellcheck shell=bash
# The overlays that Debian's kernel lacks, under the names and parameters that Raspberry Pi's have.

BOARDS=(bcm2837-rpi-3-b bcm2837-rpi-3-b-plus bcm2837-rpi-3-a-plus bcm2837-rpi-zero-2-w bcm2711-rpi-4-b bcm2711-rpi-400)

compile_overlays() {
  local source
  mkdir -p "$1"
  for source in "$IMAGE_DIR"/overlays/*.dts; do
    dtc -q -@ -O dtb -o "$1/$(basename "$source" .dts).dtbo" "$source"
  done
}

# check_tree TREE SCRATCH: fails unless every overlay applies, and the header's I2C and UART are on without one.
check_tree() {
  local source label
  for source in "$IMAGE_DIR"/overlays/*.dts; do
    # Only the Pi's firmware knows dormant fragments, so they are woken for the check.
    sed s/__dormant__/__overlay__/ "$source" | dtc -q -@ -O dtb -o "$2/awake.dtbo" -
    fdtoverlay -i "$1" -o "$2/merged.dtb" "$2/awake.dtbo" || fail "${source##*/} does not apply to ${1##*/}."
  done
  for label in i2c1 uart1; do
    [[ $(fdtget "$1" "$(fdtget "$1" /__symbols__ $label)" status) == okay ]] || fail "$label is off in ${1##*/}."
  done
}
