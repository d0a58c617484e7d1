#include <bulksurf/base/errors.h>
#include <bulksurf/base/hash.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/expressions/table.h>
#include <bulksurf/parameters/records.h>
#include <bulksurf/parameters/table_file.h>
#include <bulksurf/parameters/table_parameters.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// A name with a comma stands in quotes.
std::vector<std::string> split_columns(const std::string &text) {
  std::vector<std::string> columns;
  read_records(text, ',', [&](const Record &names) {
    columns = names.cells;
    return false;
  });
  return columns;
}

std::string checksum_of(const std::vector<double> &numbers) {
  return fmt::format("{:08x}", crc32({reinterpret_cast<const char *>(numbers.data()),
                                      numbers.size() * sizeof(double)}));
}

/// Nothing after a mistake.
std::optional<TableRows> read_rows(ParameterReader &reader, bool loads) {
  const std::vector<Path> files = reader.paths(
      {"File", "", "A text table. NAME(s) in any expression interpolates it linearly."}, false);
  TableFormat format;
  const std::string columns = reader.text(
      {"Columns", "",
       "The argument's and the value's, by name or by number from 1. By default the first two."});
  try {
    format.columns = split_columns(columns);
  } catch (const InputError &) {
    reader.reject("Columns", "a quote is never closed");
  }
  const std::string mark =
      reader.choice({"Decimal mark", "auto",
                     "point or comma, for a file whose numbers do not tell, as 1,250 does not."},
                    {"auto", "point", "comma"});
  if (mark != "auto")
    format.decimal_mark = mark == "point" ? '.' : ',';
  if (!loads)
    return std::nullopt;
  if (files.empty())
    reader.complain(reader.origin() + ": its File is missing");
  else if (!format.columns.empty() && (format.columns.size() != 2 || format.columns[0].empty()))
    reader.reject(
        "Columns",
        "expected two names or numbers, as in time, power; a name with a comma needs quotes");
  else
    try {
      return read_table(read_file(files[0], limits::table_file_bytes), format);
    } catch (const InputError &error) {
      const bool names_file =
          std::string(error.what()).find(files[0].string()) != std::string::npos;
      reader.reject("File", (names_file ? "" : files[0].string() + ": ") + error.what());
    }
  return std::nullopt;
}

} // namespace

void read_tables(ParameterReader &reader, std::vector<std::string> &notices) {
  for (const std::string &name : reader.sections_named("Table")) {
    reader.enter("Table " + name);
    // After a mistake it gets any rows, so that its uses cause no further complaints.
    TableRows rows =
        read_rows(reader, !reader.only_declares()).value_or(TableRows{{-1e300, 1e300}, {1, 1}, {}});
    const bool holds_its_ends = reader.choice({"Outside", "fail",
                                               "fail ends a run that reads the table beyond its "
                                               "rows; hold keeps its end values there.",
                                               "hold"},
                                              {"fail", "hold"}) == "hold";
    for (const std::string &notice : rows.notices)
      notices.push_back(reader.origin("File") + ": " + notice);
    reader.set_checksum("File", checksum_of(rows.arguments) + checksum_of(rows.values));
    if (!is_identifier(name))
      reader.complain(reader.origin() + ": its name is a function, and must be made of letters, "
                                        "digits and _, with no digit first");
    else if (is_function_name(name))
      reader.complain(reader.origin() +
                      ": the name clashes with a function of expressions; choose another");
    else
      reader.add_function(name, add_table({name, std::move(rows.arguments), std::move(rows.values),
                                           holds_its_ends}));
  }
}

} // namespace bulksurf
