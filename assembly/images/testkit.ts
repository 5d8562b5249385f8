import { addBuiltInPolicies } from "../cpu_freq/policies";

export * from "./entries/testkit";

addBuiltInPolicies();
