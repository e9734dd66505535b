import java.io.File;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.IntStream;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

/** Uses the generated client, on Java's default HttpClient. Arguments: URL, key, CSV file, folder. */
public class Program {
  static void check(boolean holds, Object otherwise) {
    if (!holds) throw new AssertionError(otherwise);
  }

  static Job ended(JobsApi jobs, Job job) throws ApiException {
    do job = jobs.getJob(job.getId(), "wait=30");
    while (job.getFinishedAt() == null);
    check(job.getStatus() == Job.StatusEnum.SUCCEEDED, job);
    return job;
  }

  static void airline(ApiClient client, String folder) throws Exception {
    File[] tables =
        List.of("changes", "installed", "utilisation", "parts").stream()
            .map(name -> new File(folder, name + ".csv"))
            .toArray(File[]::new);
    String options = "{\"as_of\": \"2026-01-01\", \"pool_by\": \"Kind\"}";
    Job job =
        new SubmitApi(client)
            .uploadBatch(tables[0], null, null, null, options, tables[1], tables[2], tables[3]);
    String id = job.getId();
    long planned = ended(new JobsApi(client), job).getResult().getBatchJobResult().getPlan().getParts();

    BatchItemsApi items = new BatchItemsApi(client);
    String asset = items.listUnits(id, 1L, null, null, null, null).getItems().get(0).getAsset();
    check(Files.readAllBytes(items.exportWorkbook(id).toPath())[0] == 'P', "no workbook");
    Document document = new PlotsAndReportsApi(client).getDocument(id, null, null, null, null, null);
    check(!document.getHeadline().isEmpty(), document);

    OrdersApi orders = new OrdersApi(client);
    StockPlan order = orders.planStock(new StockPlanRequest().batchId(id).budget(new BigDecimal(100000)));
    check(order.getCost().signum() > 0 && order.getCost().doubleValue() <= 100000, order);
    PhaseIn phaseIn = orders.planPhaseIn(new PhaseInRequest().batchId(id).capacity(20L));
    check(!phaseIn.getPeriods().isEmpty(), phaseIn);
    VisitRequest visit = new VisitRequest().batchId(id).asset(asset);
    visit.periodsToNextVisit(new BigDecimal(3)).savingShare(new BigDecimal("0.5"));
    check(!orders.planVisit(visit).getUnits().isEmpty(), visit);

    ReviewApi review = new ReviewApi(client);
    check(review.listAlerts(id, null, null, null, null).getPartsTested() > 0, "no part was tested");
    check(review.listRemovalRates(id, null, null, null, null).getTotal() >= planned, "too few rates");
    check(review.listChanges(id, id, null, null, null).getTotal() == 0, "a batch differs from itself");
  }

  public static void main(String[] arguments) throws Exception {
    ApiClient client = new ApiClient();
    client.updateBaseUri(arguments[0]);
    client.setRequestInterceptor(to -> to.header("Authorization", "Bearer " + arguments[1]));
    SubmitApi submit = new SubmitApi(client);
    JobsApi jobs = new JobsApi(client);
    List<BigDecimal> lives =
        IntStream.of(410, 650, 780, 905, 1010, 1260).mapToObj(BigDecimal::valueOf).toList();
    Data data = new Data().failures(lives);

    FitRequest request = new FitRequest().reference("java").data(data).seed(1L << 40);
    Job job = submit.submitFit(request.model(new ModelChoice().components("auto")), null, "k", null);
    FitJobResult fit = ended(jobs, job).getResult().getFitJobResult();
    check(fit.getSeed() == 1L << 40 && fit.getbLives().containsKey("10"), fit);
    check(jobs.listFits("java", null, null).getItems().get(0).getFitId().equals(job.getId()), job);

    BatchRequest batch = new BatchRequest();
    batch.defaults(new BatchDefaults().inference(new Inference().confidence(new BigDecimal("0.8"))));
    batch.addFitsItem(new BatchFit().data(data).inference(new Inference().memberships(false)));
    Job fleet = ended(jobs, submit.submitBatch(batch, null, null, null));
    check(fleet.getResult().getBatchJobResult().getSucceeded() == 1, fleet);
    FitResult item = new BatchItemsApi(client).getItem(fleet.getId(), 0L).getResult();
    check(item.getInference().getConfidence().doubleValue() == 0.8, item);
    check(item.getbLives().containsKey("10"), item);

    File file = new File(arguments[2]);
    // This client cannot leave out a file.
    File none = Files.write(new File("none").toPath(), new byte[0]).toFile();
    String byPart = "{\"group_by\": \"part\"}";
    Job upload = ended(jobs, submit.uploadBatch(file, null, null, null, byPart, none, none, none));
    check(upload.getResult().getBatchJobResult().getSource().getGroups() == 2, upload);

    ReplacementRequest costs = new ReplacementRequest().fitId(job.getId());
    costs.preventiveCost(BigDecimal.ONE).failureCost(BigDecimal.TEN);
    ReplacementPolicy policy = new PlanningApi(client).planReplacement(costs);

    airline(client, arguments[3]);

    // Every kind of result, which the caller of this program has had made.
    for (Job listed : jobs.listJobs(null, null, "succeeded", null, null, true, null).getItems()) {
      String type = ended(jobs, listed).getResult().getActualInstance().getClass().getSimpleName();
      check(type.equalsIgnoreCase(listed.getKind().getValue().replace("_", "") + "JobResult"), type);
    }
    java.lang.System.out.println(fit.getComponents().get(0).getShape() + " " + policy.getOptimalAge());
  }
}
