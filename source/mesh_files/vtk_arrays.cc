#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/vtk_arrays.h>

#include <limits>
#include <map>

namespace bulksurf {
namespace {

struct VtkNumber {
  enum Kind { natural, whole, real } kind;
  unsigned int bytes;
};

/// As they are in a binary file, which has 32 bits for a vtkIdType on any machine.
const std::map<std::string, VtkNumber> vtk_number_types = {
    {"char", {VtkNumber::natural, 1}},
    {"signed_char", {VtkNumber::whole, 1}},
    {"unsigned_char", {VtkNumber::natural, 1}},
    {"short", {VtkNumber::whole, 2}},
    {"unsigned_short", {VtkNumber::natural, 2}},
    {"int", {VtkNumber::whole, 4}},
    {"unsigned_int", {VtkNumber::natural, 4}},
    {"long", {VtkNumber::whole, 8}},
    {"unsigned_long", {VtkNumber::natural, 8}},
    {"long_long", {VtkNumber::whole, 8}},
    {"unsigned_long_long", {VtkNumber::natural, 8}},
    {"vtkidtype", {VtkNumber::whole, 4}},
    {"vtktypeint8", {VtkNumber::whole, 1}},
    {"vtktypeuint8", {VtkNumber::natural, 1}},
    {"vtktypeint16", {VtkNumber::whole, 2}},
    {"vtktypeuint16", {VtkNumber::natural, 2}},
    {"vtktypeint32", {VtkNumber::whole, 4}},
    {"vtktypeuint32", {VtkNumber::natural, 4}},
    {"vtktypeint64", {VtkNumber::whole, 8}},
    {"vtktypeuint64", {VtkNumber::natural, 8}},
    {"float", {VtkNumber::real, 4}},
    {"double", {VtkNumber::real, 8}},
    {"vtktypefloat32", {VtkNumber::real, 4}},
    {"vtktypefloat64", {VtkNumber::real, 8}}};

double read_binary_number(Scanner &in, const VtkNumber &type) {
  if (type.kind == VtkNumber::real)
    return in.real(type.bytes);
  const auto value = static_cast<double>(in.integer(type.bytes));
  return type.kind == VtkNumber::natural && value < 0 ? value + std::exp2(8 * type.bytes) : value;
}

unsigned int read_byte(Scanner &in) {
  return static_cast<unsigned char>(in.integer(1));
}

/// The two highest bits of a binary text tell how many bytes its length takes.
void skip_binary_text(Scanner &in) {
  const unsigned int first = read_byte(in);
  std::size_t length = first & 63U;
  for (unsigned int bytes = 8U >> (first >> 6U); bytes > 1; --bytes)
    length = length << 8U | read_byte(in);
  for (; length > 0; --length)
    read_byte(in);
}

/// It ends at a blank line, but the name of a component may be blank too.
void skip_metadata(Scanner &in, std::size_t n_components) {
  in.word();
  in.line();
  for (std::string line; !(line = canonical(in.line())).empty();)
    for (std::size_t k = 0; line == "component_names" && k < n_components; ++k)
      in.line();
}

} // namespace

std::vector<double> read_vtk_array(Scanner &in, bool binary, const std::string &type,
                                   std::size_t n_tuples, std::size_t n_components) {
  const auto number = vtk_number_types.find(type);
  const bool is_text = type == "string" || type == "utf8_string";
  if (binary && number == vtk_number_types.end() && !is_text && type != "bit" && type != "variant")
    in.fail("unknown VTK data type '" + excerpt(type) + "'");
  if (n_components > 0 && n_tuples > std::numeric_limits<std::size_t>::max() / n_components)
    in.fail("the file is damaged: it announces too large an array");
  if (binary || is_text)
    in.line();
  if (binary && type != "variant")
    in.read_binary(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

  std::vector<double> values;
  unsigned int bits = 0;
  for (std::size_t i = 0; i < n_tuples * n_components; ++i)
    if (binary && number != vtk_number_types.end())
      values.push_back(read_binary_number(in, number->second));
    else if (type == "variant") { // a type's number and a text, in a binary file too
      in.integer();
      in.line();
    } else if (is_text && binary)
      skip_binary_text(in);
    else if (is_text)
      in.skip_past("\n");
    else if (binary) {
      bits = i % 8 == 0 ? read_byte(in) : bits << 1U;
      values.push_back(bits >> 7U & 1U);
    } else
      values.push_back(in.real());
  in.read_text();

  if (canonical(in.peek_word()) == "metadata")
    skip_metadata(in, n_components);
  return values;
}

} // namespace bulksurf
