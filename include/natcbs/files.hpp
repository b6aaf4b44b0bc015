// Part of natcbs.hpp: reading and writing files.
#ifndef NATCBS_FILES_HPP
#define NATCBS_FILES_HPP

#include <string_view>

#include "problem.hpp"

namespace natcbs {

/// A problem from files, and a line for each thing in them that could not be honoured.
struct Reading {
    Problem problem;
    std::string warnings;
};

/// Gathers the files that state one problem.
class Reader : public detail::Handle<natcbs_reader, natcbs_reader_free> {
public:
    using Handle::Handle;

    static Result<Reader> create() {
        return detail::get<Reader, natcbs_reader *>(natcbs_reader_new);
    }

    Result<> set_option(const std::string &name, const std::string &value) {
        return detail::done(natcbs_reader_set_option(get(), name.c_str(), value.c_str()));
    }
    Result<> add_file(const std::string &path) {
        return detail::done(natcbs_reader_add_file(get(), path.c_str()));
    }
    Result<> add_bytes(const std::string &name, std::string_view bytes) {
        return detail::done(
            natcbs_reader_add_bytes(get(), name.c_str(), bytes.data(), bytes.size()));
    }
    Result<Reading> read() {
        natcbs_problem *problem = nullptr;
        auto warnings = detail::get<char *>(natcbs_reader_read, get(), &problem);
        if (!warnings) return warnings.error();
        return Reading{Problem(problem), detail::take_string(warnings.value())};
    }
};

/// Replaces a file, whole or not at all.
inline Result<> write_file(const std::string &path, const std::string &text) {
    return detail::done(natcbs_write_file(path.c_str(), text.c_str()));
}

}  // namespace natcbs

#endif
