import { registerSoc } from "../../driver";
import { CppcConfig } from "./records";
import { CppcSoc } from "./soc";

registerSoc<CppcConfig>(new CppcSoc());
