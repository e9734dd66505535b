// Uses the generated typescript-fetch client. Arguments: URL, key, CSV file, folder.
import { BatchItemsApi, Configuration, Job, JobsApi, PlanningApi, SubmitApi } from "./index";
import { OrdersApi, PlotsAndReportsApi, ReviewApi } from "./index";

declare const process: { argv: string[] };
declare function require(name: string): { readFileSync(path: string, encoding: string): string };

const [basePath, accessToken, path, folder] = process.argv.slice(2);
const configuration = new Configuration({ basePath, accessToken });
const [submit, jobs] = [new SubmitApi(configuration), new JobsApi(configuration)];

function check(holds: unknown, otherwise: unknown): asserts holds {
  if (!holds) throw new Error(JSON.stringify(otherwise));
}

async function resultOf(job: Job) {
  do job = await jobs.getJob({ jobId: job.id, prefer: "wait=30" });
  while (!job.finishedAt);
  check(job.result, job);
  return job.result;
}

async function airline() {
  const [file, installed, utilisation, parts] = ["changes", "installed", "utilisation", "parts"].map(
    (name) => new Blob([require("fs").readFileSync(`${folder}/${name}.csv`, "utf8")]),
  );
  const options = '{"as_of": "2026-01-01", "pool_by": "Kind"}';
  const job = await submit.uploadBatch({ file, installed, utilisation, parts, options });
  const [jobId, batchId, result] = [job.id, job.id, await resultOf(job)];
  check(result.kind === "batch" && result.plan?.parts, result);

  const items = new BatchItemsApi(configuration);
  const { asset } = (await items.listUnits({ jobId, limit: 1 })).items[0];
  check(asset, "a unit has no asset");
  check((await (await items.exportWorkbook({ jobId })).slice(0, 2).text()) === "PK", "no workbook");
  check((await new PlotsAndReportsApi(configuration).getDocument({ jobId })).headline, "no lead");

  const orders = new OrdersApi(configuration);
  const order = await orders.planStock({ stockPlanRequest: { batchId, budget: 100000 } });
  check(order.cost > 0 && order.cost <= 100000, order);
  const phaseIn = await orders.planPhaseIn({ phaseInRequest: { batchId, capacity: 20 } });
  check(phaseIn.periods?.length, phaseIn);
  const visitRequest = { batchId, asset, periodsToNextVisit: 3, savingShare: 0.5 };
  check((await orders.planVisit({ visitRequest })).units.length, "no units at the visit");

  const review = new ReviewApi(configuration);
  check((await review.listAlerts({ jobId })).partsTested > 0, "no part was tested");
  check((await review.listRemovalRates({ jobId })).total >= result.plan.parts, "too few rates");
  check((await review.listChanges({ jobId, since: jobId })).total === 0, "a batch differs from itself");
}

async function main() {
  const data = { failures: [410, 650, 780, 905, 1010, 1260] };
  const fitRequest = { reference: "typescript", data, model: { components: "auto" } };
  const job = await submit.submitFit({ fitRequest });
  const fit = await resultOf(job);
  check(fit.kind === "fit" && fit.bLives["10"].estimate, fit);
  const history = await jobs.listFits({ reference: "typescript" });
  check(history.items[0].fitId === job.id, history);

  const batchRequest = { defaults: { inference: { confidence: 0.8 } }, fits: [{ data }] };
  const fleet = await submit.submitBatch({ batchRequest });
  const counts = await resultOf(fleet);
  check(counts.kind === "batch" && counts.succeeded === 1, counts);
  const item = await new BatchItemsApi(configuration).getItem({ jobId: fleet.id, index: 0 });
  check(item.result?.inference.confidence === 0.8, item);

  const file = new Blob([require("fs").readFileSync(path, "utf8")]);
  const upload = await resultOf(await submit.uploadBatch({ file, options: '{"group_by": "part"}' }));
  check(upload.kind === "batch" && upload.source?.groups === 2, upload);

  const replacementRequest = { fitId: job.id, preventiveCost: 1, failureCost: 10 };
  const policy = await new PlanningApi(configuration).planReplacement({ replacementRequest });

  await airline();
  for (const listed of (await jobs.listJobs({ status: "succeeded", allKinds: true })).items) {
    check((await resultOf(listed)).kind === listed.kind, listed);
  }
  console.log(fit.components[0].shape, policy.optimalAge);
}

main();
