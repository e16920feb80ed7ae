#!/usr/bin/env bash
# build.sh TAG: builds Dockerfile.arm64 with whichever builder is installed.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/../steps/common.sh"

read -ra flags <<<"${BUILD_FLAGS:-}"
flags+=(--file Dockerfile.arm64 --tag "$1")
for name in BASE BUILD_BASE; do
  if [[ -n ${!name:-} ]]; then flags+=(--build-arg "$name=${!name}"); fi
done

cd "$IMAGE_DIR/.." || exit
if docker info >/dev/null 2>&1; then exec docker buildx build --load --platform linux/arm64 "${flags[@]}" .; fi
for builder in buildah podman; do
  # The OCI format has no health check. A --platform here would override that of the first stage too.
  if command -v $builder >/dev/null; then exec $builder build --format docker "${flags[@]}" .; fi
done
fail "No Docker engine answers, and there is neither buildah nor podman. On Debian: sudo apt-get install buildah"
