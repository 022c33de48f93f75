// The frame of a program with options: bad usage, bad input and failed output end with a message and exit code 2.
#pragma once

#include <CLI/CLI.hpp>

#include <csignal>
#include <exception>
#include <functional>
#include <iostream>
#include <new>

#include "terminal.hpp"

namespace support {

/// Parses the command line, then calls `body`, which returns the exit code.
inline int run(CLI::App& app, int argc, const char* const* argv, const std::function<int()>& body) {
  // A closed pipe or a quota then fails the write, and destructors remove what is half written.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  int code = exit_bad_input;
  try {
    app.parse(argc, argv);
    code = body();
  } catch (const CLI::ParseError& error) {
    code = app.exit(error) == 0 ? 0 : exit_bad_input;
  } catch (const std::bad_alloc&) {
    std::cerr << "error: out of memory\n";
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
  }
  if (std::cout.flush()) return code;
  std::cerr << "error: cannot write to standard output: " << convexwalk::detail::io::last_system_error() << '\n';
  return exit_bad_input;
}

}  // namespace support
