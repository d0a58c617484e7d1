#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/records.h>

#include <boost/algorithm/string/replace.hpp>
#include <csv.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <memory>
#include <regex>

namespace bulksurf {
namespace {

std::optional<double> read_plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

} // namespace

void Record::fail(const std::string &cause) const {
  throw InputError(fmt::format("line {}: {}", line, cause));
}

void read_records(std::string_view text, char separator,
                  const std::function<bool(const Record &)> &take) {
  struct Pending : Record {
    bool is_whole = true;
  } record;
  const auto add_cell = [](void *cell, std::size_t size, void *to) {
    static_cast<Pending *>(to)->cells.push_back(trim({static_cast<const char *>(cell), size}));
  };
  const auto end_record = [](int, void *to) { static_cast<Pending *>(to)->is_whole = true; };
  csv_parser parser{};
  csv_init(&parser, CSV_REPALL_NL);
  const std::unique_ptr<csv_parser, void (*)(csv_parser *)> owner(&parser, csv_free);
  csv_set_delim(&parser, separator);
  if (separator == ' ' || separator == '\t') // or it would count as padding behind a quote
    csv_set_space_func(&parser, [](unsigned char) { return 0; });

  std::string line;
  for (std::size_t start = 0, number = 1; start < text.size(); start += line.size(), ++number) {
    (line = text.substr(start, text.find('\n', start) - start)) += '\n';
    if (separator != '\t')
      std::replace(line.begin(), line.end(), '\t', ' ');

    if (std::exchange(record.is_whole, false))
      record = {{number, {}}, false};
    else if (is_number(line.substr(0, line.find(separator))))
      record.fail("its quote goes on into the next row. Close it, or remove it");
    csv_parse(&parser, line.data(), line.size(), add_cell, end_record, &record);

    std::vector<std::string> &cells = record.cells;
    if (separator == ' ')
      cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
    while (record.is_whole && !cells.empty() && cells.back().empty())
      cells.pop_back();
    if (record.is_whole && !cells.empty() && !take(record))
      return;
  }
  if (!record.is_whole)
    record.fail("its quote is never closed");
}

std::optional<double> read_number(std::string_view cell, char decimal_mark) {
  std::string number(cell);
  if (decimal_mark == ',') // from here on it is a point
    for (char &c : number)
      c = c == ',' ? '.' : (c == '.' ? ',' : c);
  if (const auto plain = read_plain_number(number); plain || cell.size() > 60)
    return plain;

  for (const auto &[typeset, plain] : {std::pair{"\u00A0", " "},
                                       {"\u202F", " "},
                                       {"\u2009", " "},
                                       {"\u2019", "'"},
                                       {"\u2212", "-"},
                                       {"\u2013", "-"}})
    boost::replace_all(number, typeset, plain);
  static const std::regex form( // loggers pad the sign, and Fortran has the exponent D
      R"(['\s]*([-+]?) *(\d*|[1-9]\d?\d?([, '])\d{3}(?:\3\d{3})*)(\.\d*)?(?:[dDeE]([-+]?\d+))?['\s]*)");
  std::smatch parts;
  if (!std::regex_match(number, parts, form))
    return std::nullopt;
  std::string whole = parts[2];
  whole.erase(std::remove(whole.begin(), whole.end(), parts.str(3)[0]), whole.end());
  return read_plain_number((parts[1] == "-" ? "-" : "") + whole + parts.str(4) +
                           (parts[5].matched ? "e" + parts.str(5) : ""));
}

bool is_number(std::string_view cell) {
  return read_number(cell, '.') || read_number(cell, ',');
}

} // namespace bulksurf
