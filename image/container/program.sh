#!/usr/bin/env bash
# program.sh [FOLDER]: the card's program, for the container. Without a folder it only fills the cache.
here=$(dirname "$0")
# shellcheck source-path=SCRIPTDIR
{
  . "$here/../steps/common.sh"
  . "$here/../steps/node.sh"
  . "$here/../steps/program.sh"
}

build_node
build_modules "$(mktemp -d)"
if (($# > 0)); then
  build_program "$1"
  cp "$here/health.mjs" "$1"
fi
