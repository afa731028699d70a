// Giving up the interpreter's lock, and taking it again.
//
// Before Python 3.14, a daemon thread that asks for the lock while the interpreter is exiting is
// ended by unwinding its stack. That would run destructors without the lock, and abort the process
// at the first that may not throw. So such a thread waits here for the process to end, as later
// releases of Python make it do.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>
#include <utility>

namespace john::python {

namespace py = pybind11;

// Runs a call of Python's C interface, which throws nothing unless the thread is being ended.
template <class Call>
auto or_wait_forever(const Call& call) noexcept {
  try {
    return call();
  } catch (...) {
    while (true) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

// The state that this thread left when it gave up the lock, or null while it holds the lock.
// An exiting interpreter forgets which state is whose, so it cannot be asked.
inline thread_local PyThreadState* left_behind = nullptr;

inline void give_up_lock() { left_behind = PyEval_SaveThread(); }
inline void retake_lock() {
  or_wait_forever([] { PyEval_RestoreThread(std::exchange(left_behind, nullptr)); });
}

// The lock is released for as long as this lives.
struct Unlocked {
  Unlocked() { give_up_lock(); }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() { retake_lock(); }
};

// On the thread that called the library, the lock is held for as long as this lives.
class Locked {
 public:
  Locked() {
    if (was_released_) retake_lock();
  }
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;
  ~Locked() {
    if (was_released_) give_up_lock();
  }

 private:
  bool was_released_ = left_behind != nullptr;
};

template <class Work>
auto unlocked(const Work& work) {
  const Unlocked released;
  return work();
}

// Calls Python code, which may give up the lock and ask for it again.
template <class... Args>
py::object call(const py::handle& function, const Args&... args) {
  const py::tuple packed = py::make_tuple(args...);
  PyObject* result =
      or_wait_forever([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

}  // namespace john::python
