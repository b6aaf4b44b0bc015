/* One program that calls into libnatcbs and into another Rust static library. */
#include <natcbs.h>

uint32_t neighbour_count(void);

int main(void) {
    natcbs_problem *problem;
    if (natcbs_problem_new_grid(2, 1, "..", &problem) != NATCBS_OK) return 1;
    natcbs_problem_free(problem);
    return neighbour_count() != 3;
}
