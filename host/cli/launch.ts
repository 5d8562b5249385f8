#!/usr/bin/env node
// The package's `bin`. It is built on its own, and only starts the command in the host's bundle.

void import("./main.js");
