#!/bin/sh
# mmdebstrap runs this before it installs the kernel. It puts off what is slow under emulation and is done later anyway.
set -eu
root=$1

for program in update-initramfs depmod; do
  chroot "$root" dpkg-divert --quiet --local --no-rename --add "/usr/sbin/$program"
  ln -s ../bin/true "$root/usr/sbin/$program"
done

# openssh-server makes only the keys that are missing, and each card makes its own.
mkdir -p "$root/etc/ssh"
for kind in rsa ecdsa ed25519; do : >"$root/etc/ssh/ssh_host_${kind}_key"; done
