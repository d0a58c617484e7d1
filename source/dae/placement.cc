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

} // namespace

const Vector *PlacedForms::weights_of_decay() {
  if (!decay_weights && forms.coefficients().decay().expression != 0)
    decay_weights = forms.row_sums(Form::of_stiffness());
  return decay_weights ? &*decay_weights : nullptr;
}

FieldValues read_arguments(const std::vector<Argument> &arguments, const Vector &u) {
  FieldValues values;
  for (const Argument &argument : arguments)
    values.push_back(&argument.in.view(u));
  return values;
}

void PlacedLoad::add_to(Vector &result, Receiver &receiver, double factor) {
  receiver.out.update(result, [&](Vector &part) { load.add_to(part, factor * receiver.factor); });
}

Placement::Placement(const std::vector<Field> &fields, const std::vector<Term> &terms)
    : fields(fields), stack(prototypes_of(fields)), first_accounts{0} {
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const auto add = [&](const Forms &own, const Laws &laws, Account account) {
      Ways &ways = *ways_to(k, *own.domain());
      forms.push_back({own, ways.in, ways.out, k, first_accounts[k] + account, laws,
                       account == surface_account});
      if (laws.conduction)
        for (const std::string &name : laws.conduction->fields())
          forms.back().arguments.push_back(
              find(name, *own.domain(), own.coefficients().diffusivity().origin));
    };
    add(*fields[k].forms, fields[k].laws, own_account);
    if (fields[k].has_surface())
      add(*fields[k].surface, fields[k].surface_laws, surface_account);
    first_accounts.push_back(first_accounts[k] + first_part_account + fields[k].parts.size());
  }
  for (const Term &term : terms)
    for (const auto &load : term.loads)
      for (PlacedLoad::Receiver &receiver : loads.emplace_back(place(term, *load)).receivers)
        for (PlacedForms &placed : forms)
          if (placed.field == receiver.field && load->uses_mass_of(placed.forms)) {
            placed.merged_loads.emplace_back(receiver.factor, &load->values());
            receiver.is_merged = true;
          }
}

Placement::Ways *Placement::ways_to(std::size_t field, const Domain &domain) {
  if (const auto known = known_ways.find({field, &domain}); known != known_ways.end())
    return &known->second;
  const std::optional<Selection> way = find_way(fields[field].domain(), domain);
  if (!way)
    return nullptr;
  const Selection whole_way = stack[field].then(*way);
  return &(known_ways[{field, &domain}] = {whole_way, whole_way});
}

Argument Placement::find(const std::string &name, const Domain &domain, const std::string &origin) {
  for (std::size_t k = 0; k < fields.size(); ++k)
    if (Ways *ways = fields[k].name == name ? ways_to(k, domain) : nullptr)
      return {ways->in, ways->out, k};
  throw InputError(origin + ": no field " + name + " lives there");
}

PlacedLoad Placement::place(const Term &term, Load &load) {
  PlacedLoad placed{load, *term.domain, {}, {}};
  const std::vector<std::string> &names = load.fields();
  for (const std::string &name : names)
    placed.arguments.push_back(find(name, *term.domain, term.rate.origin));
  for (const Term::Share &share : term.shares) {
    const Argument found = find(share.field, *term.domain, term.rate.origin);
    const std::size_t k = std::find(names.begin(), names.end(), share.field) - names.begin();
    placed.receivers.push_back({found.out, found.field, share.factor,
                                first_accounts[found.field] + share.account,
                                k < names.size() ? std::optional(k) : std::nullopt, false});
  }
  return placed;
}

} // namespace bulksurf
