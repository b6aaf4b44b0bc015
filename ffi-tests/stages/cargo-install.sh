# `cargo install` from the packaged crate and from a git URL.
source ffi-tests/common.sh

step "the packaged crate"
quietly cargo package --locked --allow-dirty --no-verify --target-dir "$scratch"
mkdir "$scratch/crate"
# -m dates the files now, so that cargo cannot take an older build for theirs.
tar -xzmf "$scratch"/package/natcbs-*.crate -C "$scratch/crate" --strip-components 1
(cd "$scratch" && unoptimised quietly cargo install --locked --path crate --root from-crate)
solves_an_example "$scratch/from-crate/bin/natcbs"

can_run "cargo install from a git URL" git || exit 0
step "a git URL"
url=$(repository_url)
(cd "$scratch" && unoptimised quietly cargo install --locked --git "$url" natcbs --root from-git)
solves_an_example "$scratch/from-git/bin/natcbs"
