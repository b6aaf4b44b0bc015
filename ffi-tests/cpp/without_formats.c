/* A library without file formats has their functions all the same, and they say so. */
#include <natcbs.h>
#include <string.h>

int main(void) {
    natcbs_reader *reader = NULL;
    return natcbs_reader_new(&reader) != NATCBS_ERROR_UNSUPPORTED || reader != NULL ||
           strstr(natcbs_error_message(), "without file formats") == NULL;
}
