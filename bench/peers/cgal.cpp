// usage: cgal POINTS N D EPS OUT
// Writes the seconds, and then E and e of the ellipsoid x^T E x + x^T e + constant <= 0.
#include <CGAL/Approximate_min_ellipsoid_d.h>
#include <CGAL/Approximate_min_ellipsoid_d_traits_d.h>
#include <CGAL/Cartesian_d.h>
#include <CGAL/MP_Float.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

using Traits =
    CGAL::Approximate_min_ellipsoid_d_traits_d<CGAL::Cartesian_d<double>, CGAL::MP_Float>;

int main(int /*count*/, char** arguments) {
  const int n = std::stoi(arguments[2]), d = std::stoi(arguments[3]);
  std::ifstream in(arguments[1], std::ios::binary);
  std::vector<double> row(d);
  std::vector<Traits::Point> points;
  for (int i = 0; i < n; ++i) {
    in.read(reinterpret_cast<char*>(row.data()), d * sizeof(double));
    points.emplace_back(d, row.begin(), row.end());
  }
  std::cout << "ready" << std::endl;

  // Its tolerance is on the volume, and comes to EPS on the weights.
  const auto begun = std::chrono::steady_clock::now();
  const CGAL::Approximate_min_ellipsoid_d<Traits> found(std::stod(arguments[4]) * (d + 1) / 2,
                                                        points.begin(), points.end());
  std::vector<double> out{
      std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count()};
  if (!found.is_full_dimensional()) return 1;
  for (int i = 0; i < d; ++i) {
    for (int j = 0; j < d; ++j) out.push_back(found.defining_matrix(i, j));
  }
  for (int i = 0; i < d; ++i) out.push_back(found.defining_vector(i));
  std::ofstream(arguments[5], std::ios::binary)
      .write(reinterpret_cast<const char*>(out.data()), out.size() * sizeof(double));
}
