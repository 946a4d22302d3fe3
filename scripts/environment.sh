# Sourced by the scripts beside it: makes .venv hold this project and the pinned packages of the named lists.
prepare_environment() {
  local list wanted candidate python="" ready=yes
  local requirements=()
  for list in "$@"; do requirements+=(--requirement "$root/scripts/requirements/$list.txt"); done
  # The stamp is inside the environment, and names its place: a moved one would still run the old checkout.
  # Even an editable install copies the module rdsa, and the version.
  local inputs=("$root/pyproject.toml" "$root"/scripts/requirements/*.txt "$root"/orchestration/{,rdsa/}__init__.py)
  wanted=$({ echo "$root"; cat "${inputs[@]}"; } | cksum)
  for list in "$@"; do [ "$(cat "$venv/.ready-$list" 2>/dev/null)" = "$wanted" ] || ready=no; done
  [ "$ready" = yes ] && return

  for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      python=$candidate
      break
    fi
  done
  if [ -z "$python" ]; then
    echo "Python 3.11 or newer is needed. Put it on PATH, or name it with PYTHON=..." >&2
    exit 2
  fi
  echo "Installing pinned packages into $venv, which happens once" >&2
  [ "$(cat "$venv/.checkout" 2>/dev/null)" = "$root" ] || "$python" -m venv --clear "$venv" >&2
  echo "$root" > "$venv/.checkout"
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "${requirements[@]}" --editable "$root" >&2
  for list in "$@"; do echo "$wanted" > "$venv/.ready-$list"; done
}

root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
