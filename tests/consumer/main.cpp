// Uses Eigen under its own compiler flags, beside the library's.
#include <Eigen/Core>
#include <cmath>
#include <cstdio>
#include <john/ellipsoid.hpp>

int main() {
  Eigen::MatrixXd a(4, 2);
  a << 2, 0, 0, 1, 1, 1, 1, -1;
  const Eigen::Vector4d expected(1.0 / 3, 0, 1.0 / 3, 1.0 / 3);
  const Eigen::Matrix<float, 4, 2, Eigen::RowMajor> floats = a.cast<float>();
  Eigen::MatrixXd padded = Eigen::MatrixXd::Zero(9, 5);
  padded.block(3, 1, 4, 2) = a;

  int right = 0;
  for (const john::Solution& s :
       {john::solve(a, 1e-13), john::solve(floats, 1e-13), john::solve(2 * a, 1e-13),
        john::solve(padded.block(3, 1, 4, 2), 1e-13), john::solve(a.cast<int>(), 1e-13),
        john::solve(Eigen::MatrixXd(a.transpose()).transpose(), 1e-13)}) {
    right += (s.weights.dense<Eigen::VectorXd>() - expected).norm() < 1e-12 ? 1 : 0;
  }
  const Eigen::MatrixXd tall = Eigen::MatrixXd::Random(2000, 7);
  const john::Solution s = john::solve(tall);
  right += john::certify(tall, s.weights.dense<Eigen::VectorXd>()) <= 1e-9 ? 1 : 0;
  right += std::abs(john::leverage_scores(a, expected)[1] - 1.5) < 1e-14 ? 1 : 0;
  try {
    john::solve(Eigen::MatrixXd::Zero(3, 2));
  } catch (const john::InputError&) {
    ++right;
  }
  std::printf("%d right\n", right);
  return right == 9 ? 0 : 1;
}
