// A struct in a MATLAB file, through matio.
//
// matio brings in HDF5 and some thirty libraries, whose loading takes longer than solving a small program. Where
// CONVEXWALK_MATIO_FILE names the shared library, it is therefore loaded when the first .mat file is read.
#pragma once

#include <convexwalk/io/output_file.hpp>

#include <matio.h>

#ifdef CONVEXWALK_MATIO_FILE
#include <dlfcn.h>
#endif

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk::detail::io {

inline constexpr double mat_byte_limit = 4096.0 * mebibyte;  ///< of the struct's arrays in memory
inline constexpr int mat_variable_limit = 100'000;

#ifdef CONVEXWALK_MATIO_FILE
inline void* matio_symbol(const char* name) {
  static void* const library = dlopen(CONVEXWALK_MATIO_FILE, RTLD_LAZY | RTLD_LOCAL);
  void* symbol = library == nullptr ? nullptr : dlsym(library, name);
  if (symbol == nullptr) throw FileError("reading a .mat file needs " CONVEXWALK_MATIO_FILE ", which cannot be loaded");
  return symbol;
}
#define CONVEXWALK_MATIO(function) reinterpret_cast<decltype(&(function))>(matio_symbol(#function))
#else
#define CONVEXWALK_MATIO(function) (&(function))
#endif

struct Matio {
  decltype(&Mat_LogInitFunc) set_log = CONVEXWALK_MATIO(Mat_LogInitFunc);
  decltype(&Mat_Open) open = CONVEXWALK_MATIO(Mat_Open);
  decltype(&Mat_Close) close = CONVEXWALK_MATIO(Mat_Close);
  decltype(&Mat_VarReadNextInfo) next = CONVEXWALK_MATIO(Mat_VarReadNextInfo);
  decltype(&Mat_VarReadDataAll) load = CONVEXWALK_MATIO(Mat_VarReadDataAll);
  decltype(&Mat_VarFree) free = CONVEXWALK_MATIO(Mat_VarFree);
  decltype(&Mat_VarGetNumberOfFields) field_count = CONVEXWALK_MATIO(Mat_VarGetNumberOfFields);
  decltype(&Mat_VarGetStructFieldnames) field_names = CONVEXWALK_MATIO(Mat_VarGetStructFieldnames);
};

#undef CONVEXWALK_MATIO

inline double mat_elements(const matvar_t& array) {
  double count = array.rank > 0 && array.dims != nullptr ? 1 : 0;
  for (int k = 0; count > 0 && k < array.rank; ++k) count *= static_cast<double>(array.dims[k]);
  return count;
}

/// After its header, a version 5 file is a list of elements that each start with their type and length. matio would
/// fill in what is missing of the last.
inline bool is_cut_short(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes(128, '\0');
  file.read(bytes.data(), 128);
  const bool little_endian = bytes.ends_with(std::string_view("\0\1IM", 4));
  if (!little_endian && !bytes.ends_with(std::string_view("\1\0MI", 4))) return false;
  const auto size = static_cast<std::streamoff>(std::filesystem::file_size(path));
  std::streamoff end = 128;
  for (int count = 0; count < mat_variable_limit && file.seekg(end).read(bytes.data(), 8); ++count) {
    std::streamoff length = 0;
    for (int k = 0; k < 4; ++k) length = length * 256 + byte_at(bytes, little_endian ? 7 - k : 4 + k);
    end += 8 + length;
  }
  return end > size;
}

/// The first struct of a file that holds a constraint matrix.
class MatFile {
 public:
  MatFile(const InputFile& file, const ReadOptions& options)
      : bytes_(file, options.byte_limit, options.progress), warn_(options.warn) {
    std::error_code ignored;
    const bool as_it_is =
        file.stream() == nullptr && !bytes_.compressed() && std::filesystem::is_regular_file(file.path(), ignored);
    if (as_it_is && bytes_.stored_size() == 0) fail("the file is empty");
    const std::filesystem::path path = as_it_is ? file.path() : copy_to_disk();
    if (is_cut_short(path)) fail("the MATLAB file is cut short");
    complaint().clear();
    matio_.set_log("convexwalk", record_complaint);
    file_.reset(matio_.open(path.string().c_str(), MAT_ACC_RDONLY));
    if (!file_) fail("this is not a MATLAB file");
    find_model();
    if (claimed_bytes(model_.get(), 0) > mat_byte_limit) {
      fail("the struct is past the limit of ", mat_byte_limit / mebibyte, " MiB");
    }
    if (matio_.load(file_.get(), model_.get()) != 0 || !complaint().empty()) fail_damaged();
  }

  std::string struct_name() const { return model_->name == nullptr ? "" : to_utf8(model_->name); }

  /// Null if the field is missing.
  const matvar_t* field(std::string_view name) const { return field_of(model_.get(), name); }

  std::vector<std::string> field_names() const {
    std::vector<std::string> names;
    for (const char* name : names_of(model_.get())) names.emplace_back(name == nullptr ? "" : name);
    return names;
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    bytes_.fail(parts...);
  }

  template <class... Parts>
  void warn(const Parts&... parts) const {
    if (warn_) warn_(message(bytes_.name(), ": ", parts...));
  }

 private:
  /// matio and HDF5 keep global state.
  static std::mutex& mutex() {
    static std::mutex one;
    return one;
  }

  static std::string& complaint() {
    static std::string first;
    return first;
  }

  /// matio's own handler prints, and aborts on an error.
  static void record_complaint(int level, char* text) {
    if (level < (MATIO_LOG_LEVEL_WARNING) && text != nullptr && complaint().empty()) complaint() = text;
  }

  [[noreturn]] void fail_damaged() const { fail("the MATLAB file is damaged or cut short ", quote(complaint())); }

  /// matio reads only plain files, by name.
  std::filesystem::path copy_to_disk() {
    copy_.emplace(std::filesystem::temp_directory_path() / "model.mat");
    std::filesystem::permissions(copy_->path(),
                                 std::filesystem::perms::owner_read | std::filesystem::perms::owner_write);
    std::string piece(1 << 16, '\0');
    while (const std::size_t count = bytes_.read(piece.data(), piece.size())) {
      if (std::fwrite(piece.data(), 1, count, copy_->handle.get()) != count) break;
    }
    if (std::fflush(copy_->handle.get()) != 0 || std::ferror(copy_->handle.get()) != 0) {
      fail_to_write(copy_->path(), last_system_error());
    }
    return copy_->path();
  }

  std::span<char* const> names_of(matvar_t* variable) const {
    char* const* names = matio_.field_names(variable);
    const std::size_t count = std::min<std::size_t>(matio_.field_count(variable), variable->nbytes / sizeof(void*));
    return {names, names == nullptr ? 0 : count};
  }

  /// matio's own search follows a null pointer where the names of a damaged struct are missing.
  const matvar_t* field_of(matvar_t* variable, std::string_view name) const {
    const std::span<char* const> names = names_of(variable);
    for (std::size_t k = 0; !name.empty() && k < names.size(); ++k) {
      if (names[k] != nullptr && names[k] == name) return static_cast<matvar_t**>(variable->data)[k];
    }
    return nullptr;
  }

  bool is_model(matvar_t* variable) const {
    if (variable->class_type != MAT_C_STRUCT || mat_elements(*variable) != 1 || variable->data == nullptr) return false;
    return std::ranges::any_of(std::array{"S", "A", "Aeq", "Aineq", "lb"},
                               [&](const char* name) { return field_of(variable, name) != nullptr; });
  }

  /// Many structs that are no program have a field A.
  bool only_has_a(matvar_t* variable) const {
    return std::ranges::none_of(std::array{"S", "Aeq", "Aineq", "lb", "b", "rhs"},
                                [&](const char* name) { return field_of(variable, name) != nullptr; });
  }

  void find_model() {
    bool several = false;
    for (int count = 0; count < mat_variable_limit; ++count) {
      Variable variable(matio_.next(file_.get()), matio_.free);
      if (!variable || !complaint().empty()) break;
      if (!is_model(variable.get())) continue;
      several = several || model_;
      if (!model_ || (only_has_a(model_.get()) && !only_has_a(variable.get()))) model_ = std::move(variable);
    }
    if (several) warn("there are several models; ", quote(struct_name()), " is read");
    if (!complaint().empty()) fail_damaged();
    if (!model_) fail("no struct in the file has a field S, A, Aeq, Aineq or lb");
  }

  /// From the headers, before the arrays are read.
  double claimed_bytes(matvar_t* array, int depth) const {
    if (array == nullptr || array->class_type == MAT_C_SPARSE) return 0;
    if (depth > nesting_limit) fail("the nesting is past the limit of ", nesting_limit);
    double bytes = 8 * mat_elements(*array);
    if (array->data == nullptr || (array->class_type != MAT_C_STRUCT && array->class_type != MAT_C_CELL)) return bytes;
    const double parts = mat_elements(*array) * (array->class_type == MAT_C_CELL ? 1 : matio_.field_count(array));
    const auto count = static_cast<std::size_t>(std::min(parts, static_cast<double>(array->nbytes) / sizeof(void*)));
    for (matvar_t* part : std::span(static_cast<matvar_t**>(array->data), count))
      bytes += claimed_bytes(part, depth + 1);
    return bytes;
  }

  using Variable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

  std::scoped_lock<std::mutex> lock_{mutex()};
  ByteStream bytes_;
  std::function<void(const std::string&)> warn_;
  Matio matio_;
  std::optional<SiblingFile> copy_;
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file_{nullptr, matio_.close};
  Variable model_{nullptr, matio_.free};
};

}  // namespace convexwalk::detail::io
