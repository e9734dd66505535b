// Uses the generated typescript-fetch client. Arguments: URL, key, CSV file.
import { BatchItemsApi, Configuration, Job, JobsApi, PlanningApi, SubmitApi } from "./index";

declare const process: { argv: string[] };
declare function require(name: string): { readFileSync(path: string, encoding: string): string };

const [basePath, accessToken, path] = process.argv.slice(2);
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

  for (const listed of (await jobs.listJobs({ status: "succeeded", allKinds: true })).items) {
    check((await resultOf(listed)).kind === listed.kind, listed);
  }
  console.log(fit.components[0].shape, policy.optimalAge);
}

main();
