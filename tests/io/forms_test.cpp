#include <convexwalk/core/random.hpp>

#include <locale>

#include "samples.hpp"

namespace forms_test {

using namespace samples;
using readers::digest;
using readers::refusal;

/// The samples hold no character past U+00FF.
std::string latin1(const std::string& text) {
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i)
    bytes += text[i] == '\xC3' ? static_cast<char>(text[++i] + 64) : text[i];
  return bytes;
}

std::string utf16(const std::string& text, bool big_endian) {
  std::string bytes;
  for (const char c : latin1(text)) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

TEST_CASE("every reader gives the clean file's result in every encoding and line layout") {
  REQUIRE(seeds().size() >= 13);
  for (const std::string& name : seeds()) {
    const std::string text = seed(name);
    const std::string windows = replaced(text, "\n", "\r\n");
    const std::size_t clean = digest(extension_of(name), text);
    int form = 0;
    for (const std::string& bytes :
         {"\xEF\xBB\xBF" + text, "\xFF\xFE" + utf16(windows, false), "\xFE\xFF" + utf16(text, true), utf16(text, false),
          latin1(text), windows, replaced(text, "\n", "\r"), replaced(text, "\n", " \t\n"),
          replaced(text, "\n", "\n\n"), text.substr(0, text.size() - 1), text + "\n \n"}) {
      INFO(name, ", form ", form);
      CHECK(digest(extension_of(name), bytes) == clean);
      ++form;
    }
  }
}

TEST_CASE("tabs serve as spaces") {
  for (const std::string name :
       {"free.mps", "sparse.dat-s", "dense.dat-s", "wedge.ine", "coordinate.mtx", "bowl.qps", "bakery.lp"}) {
    CHECK(digest(extension_of(name), replaced(seed(name), " ", "\t")) == digest(extension_of(name), seed(name)));
  }
}

TEST_CASE("a line end or a character that straddles two reads is put together") {
  const std::size_t clean = digest(".mps", seed("free.mps"));
  for (std::size_t shift = 0; shift < 100; ++shift) {
    const std::string text =
        '*' + std::string(65536 - 100 + shift, 'x') + "\r\n" + replaced(seed("free.mps"), "\n", "\r\n");
    CHECK(digest(".mps", text) == clean);
    CHECK(digest(".mps", utf16(text, true)) == clean);
    CHECK(refusal(".mps", replaced(text, "MI bnd", "XX bnd")).starts_with("f.mps:27: "));
  }
}

TEST_CASE("the format of a program is found by extension in any case, or by content") {
  for (const std::string& name : seeds()) {
    const std::string extension = extension_of(name);
    if (!has(".mps.qps.lp.dat-s.ine.json.xml", extension)) continue;
    INFO(name);
    CHECK(digest(".any", seed(name)) == digest(extension, seed(name)));
  }
  CHECK(has(refusal(".MPS", seed("wedge.ine")), "expected an MPS section"));
  CHECK(has(refusal(".any", "Dear reader\n"), "unknown format"));
}

TEST_CASE("an empty, binary or archived file is refused by name") {
  for (const std::string& extension : readers::extensions) {
    INFO(extension);
    CHECK(has(refusal(extension, ""), "empty"));
    CHECK(has(refusal(extension, "\xEF\xBB\xBF \r\n"), "empty"));
    CHECK(has(refusal(extension, std::string("12\n34\0", 6)), ":2: a zero byte"));
    CHECK(has(refusal(extension, "PK\x03\x04...."), "zip"));
  }
  const scratch::Folder folder;
  CHECK_THROWS_WITH_AS(read_mps(folder / "none.mps"), doctest::Contains("none.mps: cannot open"), FileError);
  CHECK_THROWS_WITH_AS(read_mps(folder / ""), doctest::Contains("folder"), FileError);
}

TEST_CASE("numbers are read in all their spellings, and nothing else is") {
  using detail::io::parse_number;
  for (const char* text : {"150", "+150", "150.", ".15e3", "1.5D+2", "1.5d2", "+1.5E+02", "0150", "1500e-1"}) {
    CHECK(parse_number(text) == 150);
  }
  CHECK(parse_number("\u22122") == -2);
  CHECK(parse_number("-1e999") == -inf);
  CHECK(parse_number("1e-999") == 0);
  CHECK(parse_number<float>("1e39") == infinity<float>);
  CHECK(parse_number<long double>("0.1") == 0.1L);
  for (const char* text : {"", "+", "-", ".", "+-1", "--1", "1,5", "1e", "1.5.2", "0x10", "nan", "1 ", "1_000", "e5"}) {
    INFO(text);
    CHECK_FALSE(parse_number(text).has_value());
  }
}

TEST_CASE("numbers read the same without std::from_chars") {
  using detail::io::parse_any_number;
  Random random(3);
  for (int trial = 0; trial < 2000; ++trial) {
    const long double value =
        std::ldexp(static_cast<long double>(random.uniform() - 0.5) / 3, static_cast<int>(random.index(240)) - 120);
    std::array<std::string, 3> texts;
    detail::io::append_number(texts[0], static_cast<float>(value));
    detail::io::append_number(texts[1], static_cast<double>(value));
    detail::io::append_number(texts[2], value);
    CHECK(parse_any_number<float>(texts[0]) == static_cast<float>(value));
    CHECK(parse_any_number<double>(texts[1]) == static_cast<double>(value));
    CHECK(parse_any_number<long double>(texts[2]) == value);
  }
  CHECK(parse_any_number<double>("-Infinity") == -inf);
  CHECK(parse_any_number<double>("4.9406564584124654e-324") == std::numeric_limits<double>::denorm_min());
}

TEST_CASE("the global locale changes neither reading nor messages") {
  struct Continental : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\1"; }
  };
  const std::size_t clean = digest(".mps", seed("free.mps"));
  const std::locale before = std::locale::global({std::locale::classic(), new Continental});
  CHECK(digest(".mps", seed("free.mps")) == clean);
  check_faults("free.mps", {{"MI bnd", "XX bnd", 26, "XX"}});
  std::locale::global(before);
}

TEST_CASE("a damaged file gives a valid result or a FileError") {
  Random random(5);
  const Names pieces{"", " ", "\n", "-", "0", "7", "1e999", "nan", "\"", "\xFF", "<", "{", "/", ",", "\x1B"};
  int refused = 0;
  for (const std::string& name : seeds()) {
    for (int trial = 0; trial < 300; ++trial) {
      std::string text = seed(name);
      for (int change = 0; change <= trial % 3; ++change) {
        text.replace(random.index(std::ssize(text)), random.index(4), pieces[random.index(std::ssize(pieces))]);
      }
      INFO(text);
      CHECK_NOTHROW(refused += refusal(extension_of(name), text).empty() ? 0 : 1);
    }
  }
  CHECK(refused > 2000);
}

TEST_CASE("a format with a closing mark is refused when cut short anywhere") {
  for (const std::string& name : seeds()) {
    if (!has(".mps.qps.lp.json.xml", extension_of(name))) continue;
    const std::string text = seed(name);
    for (std::size_t length = 0; length + 1 < text.size(); ++length) {
      if (refusal(extension_of(name), text.substr(0, length)).empty()) FAIL(name, " is read at length ", length);
    }
  }
}

TEST_CASE("a file past byte_limit is refused") {
  const std::string path = seed_folder + "free.mps";
  const std::int64_t size = std::ssize(seed("free.mps"));
  CHECK(read_mps(path, {.byte_limit = size}).rows() == 3);
  CHECK_THROWS_WITH_AS(read_mps(path, {.byte_limit = size - 1}), doctest::Contains("limit"), FileError);
}

TEST_CASE("the progress callback can end the reading at any of its calls") {
  for (const std::string& name : seeds()) {
    if (!has(".mps.qps.lp.json.xml.ine.dat-s", extension_of(name))) continue;
    CAPTURE(name);
    Index calls = 0;
    Index last = -1;
    const ReadOptions options{.progress = [&](const Progress&) { return ++calls != last; }};
    read_model(seed_folder + name, options);
    const Index total = calls;
    CHECK(total > (has(".json.xml", extension_of(name)) ? 2 : 0));
    for (last = 1; last <= total; ++last) {
      calls = 0;
      CHECK_THROWS_WITH_AS(read_model(seed_folder + name, options), doctest::Contains("interrupted"), FileError);
    }
  }
}

#ifdef CONVEXWALK_HAS_ZLIB
std::string gzip(const std::string& text) {
  const scratch::Folder folder;
  gzFile file = gzopen((folder / "f").c_str(), "wb");
  gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
  gzclose(file);
  return folder.read("f");
}

TEST_CASE("gzip is read, in several members too, and its damage is found") {
  for (const std::string& name : seeds()) {
    const std::string text = seed(name);
    const std::string extension = extension_of(name);
    INFO(name);
    std::string packed = gzip(text);
    CHECK(digest(extension, packed) == digest(extension, text));
    CHECK(digest(extension, gzip(text.substr(0, 9)) + gzip(text.substr(9))) == digest(extension, text));
    CHECK(digest(extension, packed + std::string(40'000, '\0')) == digest(extension, text));
    CHECK(has(refusal(extension, packed + std::string(9, '\0') + "more text"), "damaged"));
    CHECK(has(refusal(extension, packed.substr(0, packed.size() - 1)), "cut short"));
    packed[packed.size() - 6] ^= 1;
    CHECK(has(refusal(extension, packed), "damaged"));
  }
}
#endif

#ifdef CONVEXWALK_HAS_BZIP2
std::string bzip2(std::string text, int level) {
  std::string packed(2 * text.size() + 1000, '\0');
  auto size = static_cast<unsigned>(packed.size());
  REQUIRE(BZ2_bzBuffToBuffCompress(packed.data(), &size, text.data(), static_cast<unsigned>(text.size()), level, 0,
                                   0) == BZ_OK);
  return packed.substr(0, size);
}

TEST_CASE("bzip2 is read at every level, in several members too, and its damage is found") {
  int level = 0;
  for (const std::string& name : seeds()) {
    const std::string text = seed(name);
    const std::string extension = extension_of(name);
    INFO(name);
    std::string packed = bzip2(text, level++ % 9 + 1);
    CHECK(digest(extension, packed) == digest(extension, text));
    CHECK(digest(extension, bzip2("", 1) + bzip2(text.substr(0, 9), 1) + bzip2(text.substr(9), 1)) ==
          digest(extension, text));
    CHECK(has(refusal(extension, packed.substr(0, packed.size() - 1)), "cut short"));
    packed[11] ^= 1;
    CHECK(has(refusal(extension, packed), "damaged"));
  }
}

TEST_CASE("a name that ends in .bz2 is written as bzip2, and names its format") {
  const scratch::Folder folder;
  std::string text = seed("free.mps");
  for (int line = 0; line < 30'000; ++line) text += "* " + std::to_string(line) + '\n';
  OutputFile out(folder / "p.mps.BZ2");
  out.write(text);
  out.commit();
  CHECK(folder.read("p.mps.BZ2") == bzip2(text, 9));
  CHECK(readers::Digest()(read_model(folder / "p.mps.BZ2")).value == digest(".mps", text));
}
#endif

}  // namespace forms_test
