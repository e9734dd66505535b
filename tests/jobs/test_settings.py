import os

import pytest
from pydantic import ValidationError

from tests.support.receivers import SECRET
from wearout.jobs.callback_urls import allowed_url
from wearout.jobs.machine import usable_bytes, usable_cores
from wearout.jobs.settings import Settings

HOOKS = "http://127.0.0.1:81/hooks"


@pytest.mark.parametrize("text", ["4gb", "4GB", "4g", "512mb", "20000k", "123456789"])
def test_a_size_means_what_it_means_to_redis(redis_server, text):
    try:
        redis_server.client.config_set("maxmemory", text)
        theirs = int(redis_server.client.config_get("maxmemory")["maxmemory"])
    finally:
        redis_server.client.config_set("maxmemory", 0)
    assert Settings(redis_max_bytes=text).redis_max_bytes == theirs


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"cpu.max": "50000 100000", "memory.max": "300000000"}),
        (
            "0::/pod/box",
            {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "100000 100000"}
            | {"pod/box/memory.max": "300000000", "pod/memory.max": "400000000"},
        ),
        (
            "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n0::/",
            {"cpu/cpu.cfs_quota_us": "90000", "cpu/cpu.cfs_period_us": "100000"}
            | {"memory/memory.limit_in_bytes": "300000000"},
        ),
    ],
)
def test_a_containers_limits_count(tmp_path, groups, files):
    unlimited = usable_cores(tmp_path), usable_bytes(tmp_path)
    assert unlimited[1] == os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")

    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text + "\n")

    write("proc/self/cgroup", groups)
    for name, text in files.items():
        write(f"sys/fs/cgroup/{name}", text)
    assert (usable_cores(tmp_path), usable_bytes(tmp_path)) == (1, 300_000_000)
    for name in files:
        write(f"sys/fs/cgroup/{name}", "max" if name.endswith(".max") else "-1")
    assert (usable_cores(tmp_path), usable_bytes(tmp_path)) == unlimited


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"redis_url": "amqp://127.0.0.1"}, "must start with"),
        ({"redis_url": "redis://127.0.0.1?sockettimeout=1"}, "sockettimeout"),
        ({"redis_url": "redis://127.0.0.1?db=three"}, "db"),
        ({"redis_url": "redis+sentinel://127.0.0.1:26379"}, "primary's name"),
        ({"accounts": "only-a-key"}, "account:key"),
        ({"accounts": "a:key,b:key"}, "two accounts"),
        ({"root_path": "/a/../b"}, "plain path"),
        ({"cors_origins": "*"}, "without keys"),
        ({"cors_origins": "https://planning.example/page"}, "no path"),
        ({"callback_urls": HOOKS}, "need a secret"),
        ({"callback_urls": HOOKS, "callback_secret": "not base64!"}, "base64"),
        ({"callback_secret": f"{SECRET},whsec_{'A' * 31}"}, "under 24 bytes"),
        ({"callback_urls": "127.0.0.1", "callback_secret": SECRET}, "http://"),
    ],
)
def test_a_bad_setting_is_refused_with_its_remedy(settings, remedy):
    with pytest.raises(ValidationError) as refusal:
        Settings(**settings)
    (error,) = refusal.value.errors()
    assert remedy in error["msg"]


@pytest.mark.parametrize("rest", ["", "/", "/a/b", "?token=a%2Fb", "/a/../b", "/PN%204471"])
@pytest.mark.parametrize("prefix", [HOOKS, HOOKS + "/", "HTTP://127.0.0.1:81"])
def test_a_url_under_a_prefix_is_allowed(prefix, rest):
    assert str(allowed_url(HOOKS + rest, [prefix])).startswith(HOOKS)


@pytest.mark.parametrize(
    "url",
    [
        *(
            HOOKS + rest
            for rest in ("2", "/../admin", "/%2e%2e/admin", "/..;/admin", "/..%2Fadmin")
        ),
        *(
            HOOKS + rest
            for rest in ("/%252e%252e/admin", "\\..\\admin", "/a b", "#part", "/\u00e9")
        ),
        "http://127.0.0.1:8100/hooks",
        "http://127.0.0.1:81@127.0.0.2/hooks",
        "http://user@127.0.0.1:81/hooks",
        "http://127.0.0.1/hooks",
        "https://127.0.0.1:81/hooks",
        "http://127.0.0.1:x/hooks",
        "//127.0.0.1:81/hooks",
        "",
    ],
)
def test_a_url_that_only_looks_so_is_not(url):
    with pytest.raises(ValueError, match="URL"):
        allowed_url(url, [HOOKS])
