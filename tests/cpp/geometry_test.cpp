// Ellipsoids, designs and batches through their C++ interface.
#include <atomic>
#include <cstdlib>

#include "check.hpp"
#include "john/ellipsoid.hpp"
#include "matrices.hpp"

namespace {

std::atomic<long> allocations = 0;

bool all_inside(const john::Ellipsoid& e, const john::MatrixView& points) {
  const std::vector<bool> inside = e.contains(points);
  return std::find(inside.begin(), inside.end(), false) == inside.end();
}

}  // namespace

// The sanitizer has its own operator new, and turns the library's recycling off.
#ifndef JOHN_SANITIZE
void* operator new(std::size_t size) {
  ++allocations;
  return std::malloc(size + 1);
}
void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t /*size*/) noexcept { std::free(block); }

TEST(a_batch_allocates_nothing_per_item) {
  const Table a = gaussian(200 * 20, 3);
  john::Options options;
  options.threads = 1;
  const auto count_for = [&](john::Index items) {
    const long before = allocations;
    john::enclosing_batch({{a.entries.data(), 20, 3, 3, 1}, items, 60}, options);
    return allocations - before;
  };
  count_for(200);
  CHECK(count_for(200) == count_for(20));
}
#endif

TEST(a_batch_equals_its_items_and_survives_a_bad_one) {
  Table a = gaussian(70 * 20, 3);
  a(25, 1) = NAN;
  const john::Stack stack({a.entries.data(), 20, 3, 3, 1}, 70, 60);
  john::Options options;
  options.threads = 2;
  const john::FitBatch batch = john::enclosing_batch(stack, options);
  CHECK(batch.solutions.errors.size() == 1 && batch.solutions.status[1] == john::Status::invalid);
  CHECK(batch[69].factor == john::enclosing(stack[69]).factor);
  CHECK(john::solve_batch(stack)[5].weights.values == john::solve(stack[5]).weights.values);
}

TEST(ellipsoids_enclose_and_map_back_at_every_rank) {
  for (john::Index n = 1; n <= 7; ++n) {
    const Table points = gaussian(n * n, 9);
    const john::Fit e = john::enclosing(points.view());
    CHECK(e.rank == std::min<john::Index>(n * n - 1, 9));
    CHECK(all_inside(e, points.view()));
    const std::vector<double> ball = e.to_ball(points.view());
    const std::vector<double> back = e.from_ball({ball.data(), points.rows, e.rank, e.rank, 1});
    CHECK(std::abs(back.back() - points.entries.back()) < 1e-12);
    CHECK((e.principal_axes().radii.back() > 0) == (e.volume() > 0));
    CHECK(e.matrix().size() == 81);
  }
}

TEST(a_box_holds_the_ellipsoid_of_its_half_sides) {
  const Table a{2, 2, {1, 0, 0, 1}}, q{2, 2, {1, 0, 0, 0.25}};
  const john::Fit e = john::inscribed(a.view(), {-1, -2}, {1, 2});
  CHECK(std::abs(e.volume() - john::Ellipsoid::from_matrix({0, 0}, q.view()).volume()) < 1e-12);
}

TEST(a_design_is_reduced_without_loss_and_aliases_are_named) {
  const Table a = shell(300, 4, 0);
  const john::Model model{a.view()};
  const john::Weights few = john::reduce_support(model, std::vector<double>(300, 1));
  CHECK(few.support.size() <= 10);
  CHECK(std::abs(john::log_det(model, few) - john::log_det(model, std::vector<double>(300, 1))) <
        1e-12);
  CHECK(john::design(model).solution.converged());

  const Table twice{2, 2, {1, 2, 2, 4}};
  CHECK(check::message_of<john::InputError>([&] {
          john::design({twice.view(), {}, {"a", "b"}});
        }).find("'b' is aliased with 'a'") != std::string::npos);
}
