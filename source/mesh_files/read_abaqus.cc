// The reader of Abaqus input files.
#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/abaqus_model.h>
#include <bulksurf/mesh_files/abaqus_types.h>
#include <bulksurf/mesh_files/mesh_formats.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

using AbaqusCards = std::vector<AbaqusCard>;

const AbaqusBody *body_named(const std::vector<AbaqusBody> &bodies, const std::string &name) {
  const auto found = std::find_if(bodies.begin(), bodies.end(), [&](const AbaqusBody &body) {
    return canonical(body.name) == canonical(name);
  });
  return found == bodies.end() ? nullptr : &*found;
}

AbaqusBody &begin_body(std::vector<AbaqusBody> &bodies, const AbaqusCard &card) {
  const std::string name = card.option("name").empty() ? card.keyword : card.option("name");
  if (body_named(bodies, name) != nullptr)
    card.head.fail(fmt::format("the {} '{}' is defined twice", card.keyword, excerpt(name)));
  return bodies.emplace_back(AbaqusBody{name, nullptr, {}});
}

/// The instances and last the assembly. In a file without instances, each part stands as it is.
std::vector<AbaqusBody> sort_into_bodies(const AbaqusCards &cards) {
  std::vector<AbaqusBody> parts;
  std::vector<AbaqusBody> instances;
  AbaqusBody assembly;
  AbaqusBody *present = &assembly;
  for (const AbaqusCard &card : cards)
    if (card.keyword == "part")
      present = &begin_body(parts, card);
    else if (card.keyword == "instance") {
      present = &begin_body(instances, card);
      present->instance = &card;
      if (const AbaqusBody *part = body_named(parts, card.option("part")))
        present->cards = part->cards;
      else if (!parts.empty())
        card.head.fail("the part '" + excerpt(card.option("part")) + "' is not defined");
    } else if (card.keyword == "endpart" || card.keyword == "endinstance" ||
               card.keyword == "assembly")
      present = &assembly;
    else
      present->cards.push_back(&card);
  std::vector<AbaqusBody> bodies = instances.empty() ? parts : instances;
  bodies.push_back(assembly);
  return bodies;
}

long count_cards(const AbaqusCards &cards, const std::string &keyword) {
  return std::count_if(cards.begin(), cards.end(),
                       [&](const AbaqusCard &card) { return card.keyword == keyword; });
}

bool has_axisymmetric_elements(const AbaqusCards &cards) {
  // meshio gives every quadrilateral an axisymmetric type.
  if (!cards.empty() && cards[0].data.find("written by meshio") != std::string_view::npos)
    return false;
  return std::any_of(cards.begin(), cards.end(), [](const AbaqusCard &card) {
    return card.keyword == "element" && abaqus_type_of(card).axisymmetric;
  });
}

} // namespace

ElementList read_abaqus(std::string_view content, Rules rules) {
  const AbaqusCards cards = split_into_cards(content);
  ElementList list = make_element_list(make_abaqus_model(sort_into_bodies(cards)), rules);
  FileFindings &findings = list.findings;
  findings.is_axisymmetric = list.dimension() == 2 && has_axisymmetric_elements(cards);
  if (const long n = count_cards(cards, "equation") + count_cards(cards, "mpc"); n > 0)
    findings.other_links =
        fmt::format("links nodes in {} *EQUATION or *MPC block{}", n, n == 1 ? "" : "s");
  for (const std::string block : {"Part", "Instance", "Assembly"})
    if (findings.faults.empty() &&
        count_cards(cards, canonical(block)) > count_cards(cards, "end" + canonical(block)))
      findings.faults.push_back(fmt::format("has a *{0} without its *End {0}, so it may be cut off "
                                            "and lack cells or sets; write it again",
                                            block));
  return list;
}

} // namespace bulksurf
