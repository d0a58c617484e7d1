#include <bulksurf/base/errors.h>
#include <bulksurf/dae/placement.h>

#include <algorithm>

namespace bulksurf {
namespace {

std::vector<const Vector *> prototypes_of(const std::vector<Field> &fields) {
  std::vector<const Vector *> prototypes;
  prototypes.reserve(fields.size());
  for (const Field &field : fields)
    prototypes.push_back(&field.nodes().zero);
  return prototypes;
}

class Placer {
public:
  Placer(const std::vector<Field> &fields, Placement &result) : fields(fields), result(result) {}

  void place(std::size_t field, const Forms &forms, Account account) {
    const Selection &way = way_to(field, *forms.domain());
    result.forms.push_back({forms, way, way, result.first_accounts[field] + account});
    field_of_forms.push_back(field);
  }

  void place(const Term &term, Load &load) {
    PlacedLoad placed{load, term.domain->is_bulk(), {}, {}};
    const std::vector<std::string> &names = load.fields();
    for (const std::string &name : names)
      placed.arguments.push_back(way_to(find(name, term), *term.domain));
    for (const Term::Share &share : term.shares) {
      const std::size_t field = find(share.field, term);
      const std::size_t k = std::find(names.begin(), names.end(), share.field) - names.begin();
      placed.receivers.push_back(
          {way_to(field, *term.domain), share.factor, result.first_accounts[field] + share.account,
           k < names.size() ? std::optional(k) : std::nullopt, merge(field, share.factor, load)});
    }
    result.loads.push_back(std::move(placed));
  }

private:
  std::size_t find(const std::string &name, const Term &term) const {
    for (std::size_t k = 0; k < fields.size(); ++k)
      if (const Domain &home = fields[k].domain();
          fields[k].name == name && (home.is_bulk() || &home == term.domain.get()))
        return k;
    throw InputError(term.rate.origin + ": no field " + name + " lives there");
  }

  const Selection &way_to(std::size_t field, const Domain &domain) {
    const auto [entry, is_new] = ways.try_emplace({field, &domain});
    if (is_new)
      entry->second = result.stack[field].then(&domain == &fields[field].domain() ? Selection()
                                                                                  : domain.trace());
    return entry->second;
  }

  bool merge(std::size_t field, double factor, const Load &load) {
    for (std::size_t k = 0; k < result.forms.size(); ++k)
      if (PlacedForms &placed = result.forms[k];
          field_of_forms[k] == field && load.uses_mass_of(placed.forms)) {
        placed.merged_loads.emplace_back(factor, &load.values());
        return true;
      }
    return false;
  }

  const std::vector<Field> &fields;
  Placement &result;
  std::vector<std::size_t> field_of_forms;
  std::map<std::pair<std::size_t, const Domain *>, Selection> ways;
};

} // namespace

FieldValues PlacedLoad::read(const Vector &u) {
  FieldValues values;
  for (Selection &argument : arguments)
    values.push_back(&argument.view(u));
  return values;
}

void PlacedLoad::add_to(Vector &result, Receiver &receiver, double factor) {
  receiver.out.update(result, [&](Vector &part) { load.add_to(part, factor * receiver.factor); });
}

Placement::Placement(const std::vector<Field> &fields, const std::vector<Term> &terms)
    : stack(prototypes_of(fields)), first_accounts{0} {
  Placer placer(fields, *this);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    placer.place(k, *fields[k].forms, own_account);
    if (fields[k].has_surface())
      placer.place(k, *fields[k].surface, surface_account);
    first_accounts.push_back(first_accounts[k] + first_part_account + fields[k].parts.size());
  }
  for (const Term &term : terms)
    for (const auto &load : term.loads)
      placer.place(term, *load);
}

} // namespace bulksurf
