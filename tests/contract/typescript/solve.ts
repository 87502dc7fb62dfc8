// Solves a plan through the generated TypeScript client. Arguments: the service's URL and a key.
import createClient from "openapi-fetch";
import type { components, paths } from "./generated/schema.js";

const [baseUrl, key] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${key}` } });

const request: components["schemas"]["PlanRequest"] = {
  periods: 3,
  workforce: {
    wage: 7000,
    hire_cost: 5000,
    fire_cost: 10000,
    capacity: [{ kind: "discrete", values: [10, 12, 14], probabilities: [0.267, 0.466, 0.267] }],
  },
  products: [
    {
      id: "chair",
      demand: [{ kind: "discrete", values: [324, 353, 382], probabilities: [0.25, 0.5, 0.25] }],
      unit_cost: 200,
      holding_cost: 7,
      backlog_cost: 65,
      initial_inventory: 200,
      min_inventory: 100,
      service_level: 0.9,
      allow_final_backlog: true,
    },
  ],
};

let job = (await client.POST("/v1/plans", { body: request })).data;
while (job?.status === "queued" || job?.status === "running") {
  await new Promise((resolve) => setTimeout(resolve, 100));
  job = (await client.GET("/v1/plans/{id}", { params: { path: { id: job.id } } })).data;
}
const { error } = await client.POST("/v1/plans", { body: { ...request, periods: 0 } });
const result = job?.result;
console.log(JSON.stringify([result?.expected_cost, result?.evpi?.value, error?.errors?.[0].pointer]));
