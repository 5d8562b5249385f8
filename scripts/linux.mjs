// Starts `npm run linux`, whose code is TypeScript.

import { importBundled } from "./build.mjs";

await importBundled("bench/linux/main.ts", "build/linux.js");
