/// The marks of what a shared build of the library exports. CMake defines JOHN_SHARED for it.
#pragma once

#if !defined(JOHN_SHARED)
#define JOHN_API
#elif !defined(_WIN32)
#define JOHN_API __attribute__((visibility("default")))
#elif defined(JOHN_BUILDING)
#define JOHN_API __declspec(dllexport)
#else
#define JOHN_API __declspec(dllimport)
#endif

/// For an exception's type, which must be the same type on both sides. Windows compares names.
#ifdef _WIN32
#define JOHN_THROWN
#else
#define JOHN_THROWN JOHN_API
#endif
