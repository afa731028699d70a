// One build of the kernels. JOHN_TARGET names its namespace, so no two builds share a symbol.
#include "kernels/compensated.hpp"
#include "kernels/fedorov_swaps.hpp"
#include "kernels/products.hpp"
#include "kernels/rank_one.hpp"
#include "kernels/score.hpp"
#include "kernels/singles.hpp"
#include "kernels/triangular.hpp"

namespace john::kernels::JOHN_TARGET {

extern const Table kTable;
const Table kTable = {JOHN_TARGET_NAME,
                      gather,
                      score,
                      transform_exact,
                      subtract_products,
                      summarise,
                      square_roots,
                      at_least,
                      rough_score,
                      rough_forms,
                      rough_gram,
                      multiply,
                      top_scorer,
                      divide,
                      gram,
                      products,
                      upper_products,
                      squared_products,
                      divide_columns,
                      cholesky,
                      forward,
                      backward,
                      revise_forms,
                      swap_gains,
                      apply,
                      update_inverse,
                      update_scores};

}  // namespace john::kernels::JOHN_TARGET
