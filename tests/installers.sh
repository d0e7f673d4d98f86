#!/usr/bin/env bash
# How the test scripts install what they need. They source this file.

# need WHY PROGRAM...: ends the script if any is missing, and names those.
need() {
  local why=$1 program absent=()
  shift
  for program; do
    command -v "$program" >/dev/null || absent+=("$program")
  done
  [[ ${#absent[@]} -gt 0 ]] || return 0
  echo "$0: not on PATH: ${absent[*]}. $why" >&2
  exit 2
}

# from_apt PACKAGE...
from_apt() {
  [[ $# -gt 0 ]] || return 0
  local as_root=()
  [[ $EUID -eq 0 ]] || as_root=(sudo)
  need "Install these, and run it again: $*" apt-get "${as_root[@]}"
  echo "$0: these are missing, so apt installs them: $*" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# once FOLDER INSTALLER PACKAGE...: fills the folder afresh, unless it holds just these packages.
once() {
  local folder=$1 installer=$2
  shift 2
  [[ -f $folder/installed && $(<"$folder/installed") == "$*" ]] && return
  rm -rf "$folder"
  "$installer" "$folder" "$@" || return
  echo "$*" >"$folder/installed"
}

# from_conda FOLDER PACKAGE...
from_conda() {
  once "$1" micromamba_create "${@:2}"
}

micromamba_create() {
  need "The tests need it to install ${*:2} from conda-forge." micromamba
  micromamba create --yes --quiet --prefix "$1" --channel conda-forge "${@:2}"
}
