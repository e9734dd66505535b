"""What ended jobs take in Redis: request, result and logs, by MEMORY USAGE of their keys."""

from typing import Any

from benchmarks.harness import print_table
from benchmarks.serving import running_service
from tests.support.fleets import fleet
from tests.support.jobs import swarms
from tests.support.services import Service

ITEMS = 500


def mean_bytes(service: Service, path: str, requests: list[dict[str, Any]]) -> float:
    redis = service.redis()
    ids = [service.run(f"/v1/{path}", request)["id"] for request in requests]
    keys = [key for job_id in ids for key in redis.keys(f"*{job_id}*")]
    return sum(redis.memory_usage(key, samples=0) for key in keys) / len(ids)


def main() -> None:
    with running_service() as service:
        batch = mean_bytes(service, "batches", [{"fits": fleet(ITEMS)}])
        sizes = {
            "a batch item: a default fit of 100 records": batch / ITEMS,
            "a default fit of 100 records": mean_bytes(service, "fits", fleet(40)),
            "a default fit of 10,000 records": mean_bytes(service, "fits", fleet(4, 10_000)),
            "an `lu_pso` fit of 200 records, with 20 logs": mean_bytes(service, "fits", [swarms()]),
        }
    print_table(["stored", "bytes"], [[name, f"{size:,.0f}"] for name, size in sizes.items()])


if __name__ == "__main__":
    main()
