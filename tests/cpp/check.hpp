// Just enough of a test harness that the tests need nothing but a compiler.
#pragma once

#include <string>

namespace check {

bool add(const char* name, void (*test)());
void expect(bool holds, const char* text, const char* file, int line);

// The message of the Error that `body` throws, or nothing.
template <class Error, class Body>
std::string message_of(const Body& body) {
  try {
    body();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace check

#define TEST(name)                                          \
  static void name();                                       \
  static const bool name##_added = check::add(#name, name); \
  static void name()

#define CHECK(...) check::expect((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
