# The Python package, installed in clean environments from its wheel and from a git URL.
source ffi-tests/common.sh

can_install "the Python package" pip || exit 0
"$top/.tools/bin/python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    not_run "the Python package" "it needs Python 3.10 or later" || exit 0
pip=("$top/.tools/bin/python" -m pip)

# install_into NAME REQUIREMENT
install_into() {
    "$top/.tools/bin/python" -m venv --without-pip "$scratch/$1"
    quietly "${pip[@]}" --python "$scratch/$1/bin/python" install "$2"
}

step "the wheel"
quietly "${pip[@]}" wheel --no-deps --wheel-dir "$scratch" "$top"
install_into from-wheel "$scratch"/natcbs-*.whl
cp -r python/tests python/example.py "$scratch"
(cd "$scratch" && from-wheel/bin/python -W error -m unittest discover -s tests && quietly from-wheel/bin/python example.py)

can_run "pip from a git URL" git || exit 0
step "pip from a git URL"
unoptimised install_into from-git "git+$(repository_url)"
(cd "$scratch" && quietly from-git/bin/python example.py)
