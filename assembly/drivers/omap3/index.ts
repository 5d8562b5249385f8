import { registerSoc } from "../../driver";
import { OmapConfig } from "../../omap/records";
import { omap3 } from "./soc";

registerSoc<OmapConfig>(omap3);
