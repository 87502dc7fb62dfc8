// What a request's products are: made or only bought, sold or only parts.

import { get, set } from "./draft.js";

export const routesOf = ({ routes }) => (Array.isArray(routes) ? routes : []);
export const isMade = (product) => product.unit_cost != null || routesOf(product).length > 0;

// Without the parts that have no demand of their own.
export function forSale(products) {
  const parts = new Set(products.flatMap((each) => [each, ...routesOf(each)]).flatMap((way) => Object.keys(way?.components ?? {})));
  return products.filter(({ id, demand }) => demand || !parts.has(id));
}

// Takes from a product, its routes and their setups the use of each resource or crew that is gone.
export function forgetUses(index, isGone) {
  const product = ["products", index];
  const ways = [product, ...routesOf(get(product)).map((_, i) => [...product, "routes", i])];
  for (const path of ways.flatMap((way) => [[...way, "uses"], [...way, "setup", "uses"]])) {
    for (const name of Object.keys(get(path) ?? {}).filter(isGone)) set([...path, name], undefined);
  }
}
