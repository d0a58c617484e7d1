#include <bulksurf/algebra/halo.h>
#include <bulksurf/algebra/selection.h>
#include <bulksurf/kernels/cell_nodes.h>

#include <algorithm>
#include <numeric>

namespace bulksurf {

struct Selection::Transfer {
  Transfer(const Distribution &whole, const std::vector<GlobalIndex> &indices, Vector part,
           bool is_spread)
      : halo(whole, indices), sources(halo.local_indices(indices)), zero(std::move(part)),
        is_spread(is_spread) {
    zero = 0;
    std::vector<float> marks(halo.size());
    for (const unsigned int source : sources)
      marks[source] = 1;
    halo.add_to_owners(marks.data(), marks.data() + halo.n_owned());
    for (unsigned int row = 0; row < halo.n_owned(); ++row)
      if (marks[row] != 0)
        rows.push_back(row);
    is_run = !rows.empty() && rows == sources && rows.back() - rows.front() + 1 == rows.size();
  }

  Halo halo;
  Rows sources; ///< The local index of each entry, or for a spread of all.
  Rows rows;
  Vector zero; ///< Of the part.
  bool is_spread;
  bool is_run = false; ///< Whether this rank's entries follow each other in its rows of the whole.
};

Selection::Selection(const Vector &whole, const Vector &indices)
    : transfer(std::make_shared<Transfer>(
          whole, std::vector<GlobalIndex>(indices.begin(), indices.end()), indices, false)) {}

Selection Selection::spread(const Vector &whole, GlobalIndex index, const Vector &part) {
  Selection result;
  result.transfer = std::make_shared<Transfer>(whole, std::vector{index}, part, true);
  return result;
}

bool Selection::is_spread() const {
  return transfer && transfer->is_spread;
}

Selection Selection::then(const Selection &next) const {
  if (is_all() || next.is_all())
    return is_all() ? next : *this;
  const Vector whole = make_vector(transfer->halo.n_owned(), transfer->halo.space().comm);
  if (next.is_spread())
    return spread(whole, static_cast<GlobalIndex>(max_of(indices())), next.transfer->zero);
  return {whole, next(indices())};
}

template <typename Number>
void Selection::extract(Number *part, const Number *whole) const {
  const auto &[halo, sources, rows, zero, is_spread, is_run] = *transfer;
  std::vector<Number> ghosts(halo.n_ghosts());
  halo.fetch(whole, ghosts.data());
  const NodeValues<const Number> values{whole, ghosts.data(), halo.n_owned()};
  if (is_spread)
    std::fill_n(part, zero.locally_owned_size(), values[sources[0]]);
  else if (is_run)
    std::copy_n(whole + rows[0], rows.size(), part);
  else
    for (const unsigned int source : sources)
      *part++ = values[source];
}

template <typename Number>
void Selection::add(Number *whole, const Number *part) const {
  const auto &[halo, sources, rows, zero, is_spread, is_run] = *transfer;
  std::vector<Number> ghosts(halo.n_ghosts());
  const NodeValues<Number> values{whole, ghosts.data(), halo.n_owned()};
  if (is_spread)
    values[sources[0]] += std::reduce(part, part + zero.locally_owned_size());
  else if (is_run)
    std::transform(part, part + rows.size(), whole + rows[0], whole + rows[0], std::plus<>());
  else
    for (const unsigned int source : sources)
      values[source] += *part++;
  halo.add_to_owners(whole, ghosts.data());
}

template void Selection::extract(float *, const float *) const;
template void Selection::extract(double *, const double *) const;
template void Selection::add(float *, const float *) const;
template void Selection::add(double *, const double *) const;

void Selection::extract(Vector &part, const Vector &whole) const {
  if (is_all()) {
    part = whole;
    return;
  }
  AssertDimension(whole.locally_owned_size(), transfer->halo.n_owned());
  AssertDimension(part.locally_owned_size(), transfer->zero.locally_owned_size());
  extract(part.begin(), whole.begin());
}

void Selection::insert(Vector &whole, const Vector &part) const {
  Assert(!is_spread(), dealii::ExcMessage("only sums can be written back through a spread"));
  if (is_all())
    whole = part;
  else if (transfer->is_run && transfer->halo.is_alone())
    std::copy(part.begin(), part.end(), whole.begin() + rows()[0]);
  else {
    zero_rows(whole, rows());
    add(whole, part);
  }
}

void Selection::add(Vector &whole, const Vector &part) const {
  if (is_all()) {
    whole += part;
    return;
  }
  AssertDimension(whole.locally_owned_size(), transfer->halo.n_owned());
  AssertDimension(part.locally_owned_size(), transfer->zero.locally_owned_size());
  add(whole.begin(), part.begin());
}

Vector Selection::operator()(const Vector &whole) const {
  if (is_all())
    return whole;
  Vector part = transfer->zero;
  extract(part, whole);
  return part;
}

Vector &Selection::buffer() {
  return viewed ? *viewed : viewed.emplace(transfer->zero);
}

const Vector &Selection::view(const Vector &whole) {
  if (is_all())
    return whole;
  extract(buffer(), whole);
  return *viewed;
}

void Selection::update(Vector &whole, const std::function<void(Vector &)> &change) {
  if (is_all())
    return change(whole);
  if (is_spread())
    buffer() = 0;
  else
    extract(buffer(), whole);
  change(*viewed);
  is_spread() ? add(whole, *viewed) : insert(whole, *viewed);
}

const Rows &Selection::rows() const {
  return transfer->rows;
}

Vector Selection::indices() const {
  Vector result = transfer->zero;
  for (std::size_t i = 0; i < result.locally_owned_size(); ++i)
    result.begin()[i] = transfer->halo.global_index(transfer->sources[is_spread() ? 0 : i]);
  return result;
}

std::optional<Selection> way_between(const Vector &whole, const Vector &from, const Vector &to) {
  Vector positions = whole;
  Selection(whole, from).insert(positions = -1, own_indices(from));
  const Vector indices = Selection(whole, to)(positions);
  if (min_of(indices) < 0)
    return std::nullopt;
  return Selection(from, indices);
}

} // namespace bulksurf
