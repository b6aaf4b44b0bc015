# The C tests and examples against cargo's own libraries, with nothing but a C compiler.
source ffi-tests/common.sh

cargo build --locked --release
libraries=$target/release
compile=("$CC" -std=c99 -g "${warnings[@]}" -Iinclude)
shared=(-L"$libraries" "-Wl,-rpath,$libraries" -lnatcbs -pthread)

checker=()
if can_run "the C programs under valgrind" valgrind; then
    checker=(valgrind --quiet --error-exitcode=1 --fair-sched=try --leak-check=full
        --show-leak-kinds=all --errors-for-leak-kinds=all)
fi

step "examples/first_plan.c, linked statically"
"${compile[@]}" examples/first_plan.c "$libraries/libnatcbs.a" -pthread -ldl -lm -o "$scratch/static"
${checker[@]+"${checker[@]}"} "$scratch/static"

for source in examples/*.c ffi-tests/c/*.c; do
    step "$source"
    "${compile[@]}" "$source" "${shared[@]}" -o "$scratch/program"
    (cd "$scratch" && quietly ./program)
    # The gateway keeps to a real clock, which valgrind would distort.
    if ((${#checker[@]})) && [[ $source != examples/gateway.c ]]; then
        (cd "$scratch" && quietly "${checker[@]}" ./program)
    fi
done

if can_run "the headers as C++17" "$CXX"; then
    step "the headers as C++17, with and without exceptions"
    "$CXX" -std=c++17 "${warnings[@]}" -fsyntax-only -x c++ include/natcbs.h
    for exceptions in -fexceptions -fno-exceptions; do
        "$CXX" -std=c++17 "${warnings[@]}" -Wshadow $exceptions -Iinclude -fsyntax-only \
            -x c++ - <<<'#include <natcbs.hpp>'
    done
fi
