# shellcheck shell=bash

# prepare EXTRAS installs the project into an environment in $JOHN_FOLDER, and activates it. The
# build is kept beside it, so a later call compiles only what has changed, and the C++ tests link
# the same library.
prepare() {
  local folder=${JOHN_FOLDER:-$PWD/build/test} tools
  [ -x "$folder/env/bin/pip" ] || python3 -m venv "$folder/env"
  # shellcheck source=/dev/null
  source "$folder/env/bin/activate"
  tools=$(python -c 'import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"])')
  export JOHN_BUILD=$folder/cmake
  echo "Installing into $folder. The first time takes some minutes."
  # shellcheck disable=SC2086
  pip install --quiet cmake ninja $tools
  SKBUILD_BUILD_DIR=$JOHN_BUILD pip install --quiet --no-compile --no-build-isolation ".[$1]"
}
