// What set_cover, max_sat and max_cut share: their common options, and the report of an answer with its bound.
#pragma once

#include <convexwalk/relaxations/relaxation.hpp>

#include <CLI/CLI.hpp>

#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

#include "command.hpp"
#include "json.hpp"

namespace support {

class RoundingCommand {
 public:
  template <class Options>
  RoundingCommand(CLI::App& app, const std::string& format, Options& options)
      : file_option_(app.add_option("file", file_, format + ", plain or gzipped; without one, a small built-in case")) {
    app.add_option("--seed", options.seed, "Seed of the random numbers")->check(CLI::NonNegativeNumber);
    app.add_option("--time-limit", options.time_limit, "Seconds after which the best answer so far is reported");
    app.add_flag("--json", json_, "Print one JSON object");
  }

  bool has_file() const { return file_option_->count() > 0; }
  const std::string& file() const { return file_; }

  /// Prints the answer's figures, with the objective called `name`, and then `details`. Returns the exit code.
  int report(const convexwalk::Approximation<>& answer, const std::string& name, const Json& details) const {
    Json fields{{"status", to_string(answer.status)},
                {name, answer.objective},
                {"bound", answer.bound},
                {"ratio", answer.ratio()},
                {"rounded", answer.rounded}};
    fields.update(details);
    if (json_) {
      fields["work"] = json_work(answer.work);
      print_json(std::move(fields));
    } else {
      for (const auto& field : fields.items()) print_field(field.key(), field.value());
    }
    return exit_code(answer.status);
  }

 private:
  static void print_field(const std::string& name, const Json& value) {
    constexpr std::size_t most_entries = 25;
    std::cout << std::left << std::setw(21) << name << std::setprecision(12);
    if (value.is_array()) {
      for (std::size_t k = 0; k < std::min(value.size(), most_entries); ++k)
        std::cout << (k > 0 ? " " : "") << value[k];
      if (value.size() > most_entries) std::cout << " ... (--json lists all " << value.size() << ')';
    } else if (value.is_string()) {
      std::cout << value.get<std::string>();
    } else {
      std::cout << value.get<double>();
    }
    std::cout << '\n';
  }

  std::string file_;
  const CLI::Option* file_option_;
  bool json_ = false;
};

inline std::vector<int> zeros_and_ones(const std::vector<bool>& values) { return {values.begin(), values.end()}; }

}  // namespace support
