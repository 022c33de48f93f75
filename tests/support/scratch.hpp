// Files for a test: a folder that goes away afterwards, and the project's own samples.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace scratch {

inline std::string contents(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot open " + path.string());
  return {std::istreambuf_iterator<char>(file), {}};
}

/// The sorted names of a folder's entries, hidden ones included.
inline std::vector<std::string> names_in(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

inline std::string example(const std::string& name) { return CONVEXWALK_SOURCE_DIR "/examples/data/" + name; }

inline bool has(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

/// Throws if there is nothing to replace, so that a test cannot miss its own change.
inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  if (!has(text, from)) throw std::logic_error("the text lacks " + std::string(from));
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

class Folder {
 public:
  Folder() : root_(std::filesystem::temp_directory_path() / "convexwalk-test-XXXXXX") {
    if (mkdtemp(root_.data()) == nullptr) throw std::runtime_error("cannot make " + root_);
  }

  Folder(Folder&&) = delete;
  ~Folder() { std::filesystem::remove_all(root_); }

  std::string operator/(const std::string& name) const { return root_ + '/' + name; }

  /// Returns the path.
  std::string write(const std::string& name, std::string_view bytes) const {
    std::ofstream(*this / name, std::ios::binary) << bytes;
    return *this / name;
  }

  std::string read(const std::string& name) const { return contents(*this / name); }
  std::vector<std::string> names() const { return names_in(root_); }

 private:
  std::string root_;
};

}  // namespace scratch
