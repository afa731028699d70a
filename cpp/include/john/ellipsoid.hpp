/// The whole public interface.
#pragma once

#include "john/kernel.hpp"
#include "john/scores.hpp"
#include "john/solve.hpp"
