// The libFuzzer harness of the project's parsers. Any bytes must give a valid result, or a FileError with a printable
// message that names the file. FUZZ_READER names the reader by its extension.
#include <convexwalk/io/structure_set.hpp>

#include <cstdint>
#include <cstdlib>

#include "segment_image/image_file.hpp"
#include "support/readers.hpp"

namespace {

namespace cw = convexwalk;

void read_any(const std::string& extension, const std::string& bytes) {
  std::istringstream stream(bytes);
  const cw::InputFile file(stream, "f" + extension);
  if (extension == ".runs") {
    cw::read_structure_set(file, {4, 4, 4}).validate();
  } else if (extension == ".pgm") {
    const auto pixels = segmentation::ImageReader(file, 10'000).read().pixels.array().eval();
    cw::detail::require((pixels >= 0 && pixels <= 1).all(), "a pixel is outside [0, 1]");
  } else {
    readers::digest(extension, bytes);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t count) {
  static const char* const extension = std::getenv("FUZZ_READER");
  readers::refusal(extension == nullptr ? ".any" : extension, std::string(bytes, bytes + count), read_any);
  return 0;
}
