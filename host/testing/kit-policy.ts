import type { Catalog, PolicyInfo } from "../firmware/catalog.js";
import type { Image } from "../firmware/image.js";
import { checkMetrics } from "../firmware/metrics.js";
import { findPolicy } from "../firmware/tunables.js";
import { TEST_KIT } from "../node/images.js";
import { imageFor, toPolicyName, withNameInImage } from "../run/policies.js";

/** A policy, compiled into the test kit's image. */
export interface KitPolicy {
  readonly image: Image;
  readonly catalog: Catalog;
  readonly policy: PolicyInfo;
}

export async function openKitPolicy(nameOrFile: string | URL): Promise<KitPolicy> {
  const named = toPolicyName(nameOrFile);
  const image = await imageFor(TEST_KIT, [named]);
  const catalog = image.catalog();
  checkMetrics(catalog.metrics ?? []);
  return { image, catalog, policy: findPolicy(catalog, withNameInImage(named)) };
}
