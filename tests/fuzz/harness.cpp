// The libFuzzer harness of the readers of text. Any bytes must give a valid result, or a FileError with a printable
// message that names the file. FUZZ_READER names the reader by its extension.
#include <cstdint>
#include <cstdlib>

#include "support/readers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t count) {
  static const char* const extension = std::getenv("FUZZ_READER");
  readers::refusal(extension == nullptr ? ".any" : extension, std::string(bytes, bytes + count));
  return 0;
}
