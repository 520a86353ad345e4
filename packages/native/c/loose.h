// Descriptors that JavaScript has been given, and has not yet handed to an engine. Its thread may be ended in between,
// and nobody else would close them. Only that thread uses the set.
#pragma once
#include <stdbool.h>
#include <stddef.h>

typedef struct {
  // By descriptor.
  bool *flags;
  size_t capacity, count;
} Loose;

void loose_add(Loose *loose, int fd);
// Removes the descriptors that these commands hand to an engine.
void loose_hand_over(Loose *loose, const char *commands, size_t size);
void loose_close(Loose *loose);
