// What an interior point knows of its objective at some weights.
#pragma once

#include "steps/constrained_system.hpp"
#include "steps/restricted.hpp"

namespace john::detail {

// A linear objective, from which that of a criterion derives.
class LocalModel {
 public:
  // They are padded.
  explicit LocalModel(Buffer<double> scores) : scores_(scores), slopes_(std::move(scores)) {}
  LocalModel(const LocalModel&) = delete;
  LocalModel& operator=(const LocalModel&) = delete;
  virtual ~LocalModel() = default;

  // Returns false if the objective is not finite there.
  virtual bool move_to(const Buffer<double>& /*weights*/, Context& /*context*/) { return true; }
  // Follows a step of this length along a direction, before the move to its end.
  virtual void advance(const Buffer<double>& /*direction*/, double /*length*/,
                       Context& /*context*/) {}
  virtual const Groups& groups() const { return plain_problem().groups; }

  const Buffer<double>& scores() const { return scores_; }
  // The scores that a full step would bring if the weights stayed, to first order.
  const Buffer<double>& slopes() const { return slopes_; }
  const Curvature& curvature() const { return curvature_; }
  // The share of the efficiency that the dual's lag leaves unproven.
  double lag() const { return lag_; }

 protected:
  Buffer<double> scores_;
  Buffer<double> slopes_;
  Curvature curvature_;
  double lag_ = 0;
};

// Near a singular M, a design's own dual swings with the ratios of weights that are all but zero.
// So for a trace or a subset the dual is a variable of its own, which takes Newton steps on
// Z M = K beside the weights. That equation is only bilinear. A subset's steps keep Z K^T, and its
// Z M Z^T is then scaled to a multiple of the identity.
class CriterionModel : public LocalModel {
 public:
  // `problem` must outlive the object. Without a dual, it starts from the first weights' own.
  explicit CriterionModel(const Restricted& problem, Panels dual = {});

  bool move_to(const Buffer<double>& weights, Context& context) override;
  void advance(const Buffer<double>& direction, double length, Context& context) override;
  const Groups& groups() const override { return problem_.groups; }

  // It is empty for a determinant.
  const Panels& dual() const { return dual_; }
  // The scores times this add up to d, with those of the fixed part.
  double scale() const { return scale_; }

 private:
  bool whiten_free_directions(const Panels& m, Context& context);
  bool aim_dual(const Panels& m, Context& context);

  const Restricted& problem_;
  Panels dual_;
  double scale_ = 1;
  // For a subset, the directions in which the dual may move.
  Panels free_;
  // Q, with Q^T Q the inverse of M on those directions.
  Panels whitener_;
  // The dual's step if the weights stay.
  Panels drift_;
};

// The shape of the system on so many of a problem's units.
SystemShape shape_for(const Restricted& problem, Index units);

}  // namespace john::detail
