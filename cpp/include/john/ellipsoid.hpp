/// The whole public interface.
#pragma once

#include "john/batch.hpp"
#include "john/chunks.hpp"
#include "john/criteria.hpp"
#include "john/design.hpp"
#include "john/diagnose.hpp"
#include "john/exact.hpp"
#include "john/fit.hpp"
#include "john/kernel.hpp"
#include "john/phases.hpp"
#include "john/polytope.hpp"
#include "john/scores.hpp"
#include "john/solve.hpp"
