"""The webhook against servers on loopback."""

import base64
import html
import logging
import math
import os
import re
import socket
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import pytest

from ssdop.analysis.frames import frame
from ssdop.core.errors import InputError
from ssdop.running import posting, webhook
from ssdop.running.chat_formats import format_for
from ssdop.running.outcome import Outcome
from ssdop.running.webhook import Webhook
from tests.running.receivers import google_chat, receiver, teams_connector, teams_workflow

FIELDS = {"event", "name", "sweep_id", "text"}
GOOGLE = "/v1/spaces/AAA/messages?key=secret"
CONNECTOR = "/webhookb2/a@b/IncomingWebhook/secret/c"
WORKFLOW = "/workflows/a/triggers/manual/paths/invoke?sig=secret"


@pytest.fixture(autouse=True)
def pauses(monkeypatch, caplog):
    """Also: whatever is logged in a test, at any level, holds no secret."""
    taken = []
    monkeypatch.setattr(webhook.time, "sleep", taken.append)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    caplog.set_level(logging.DEBUG)
    yield taken
    assert not any("secret" in record.getMessage() for record in caplog.get_records("call"))


def fail(url, cause="It broke."):
    Webhook(url).tell_error("nightly", "s1", RuntimeError(cause))


def outcome(*kinds, subject="open A/N", steps=()):
    rows = [(kind, f"{subject}{number}", "wait", None) for number, kind in enumerate(kinds)]
    tables = {"changes": pd.DataFrame(rows, columns=["kind", "subject", "before", "after"])}
    tables["bridge_steps"] = frame("bridge_steps", steps)
    return Outcome("s1", "nightly", Path(), "finished", {"optimal": 1}, 0, {}, tables)


@pytest.mark.parametrize("status", [307, 308])
def test_the_alert_follows_a_redirect_and_the_password_stays_with_its_server(status, caplog):
    with receiver() as (other, there):
        targets = {"/secret": "moved", "/moved": f"{other}/end"}
        with receiver(lambda request: (status, "", {"Location": targets[request.path]})) as (url, here):
            fail(url.replace("//", "//me%40work:secret%2F%C3%A4@") + "/secret")
    login = "Basic " + base64.b64encode("me@work:secret/ä".encode()).decode()
    assert [(one.headers["Authorization"], one.headers["Host"]) for one in here] == [(login, url[7:])] * 2
    assert [(one.json["error"], one.headers["Authorization"]) for one in there] == [("It broke.", None)]
    assert not caplog.text


@pytest.mark.parametrize("url", ["file:///tmp/x", "hooks", "http://", "http://a b", "http://a:port"])
def test_a_webhook_must_be_a_web_address(url):
    with pytest.raises(InputError, match="not a web address"):
        Webhook(url)


def test_a_password_may_be_typed_as_it_is():
    with receiver() as (url, received):
        fail(url.replace("//", "//me@work:secret ä:!@"))
    assert base64.b64decode(received[0].headers["Authorization"].split()[1]).decode() == "me@work:secret ä:!"


@pytest.mark.parametrize(
    ("headers", "posts", "said"),
    [
        ({"Location": "/secret"}, 6, "more than 5 times"),
        ({"Location": "mailto:secret"}, 1, "no web"),
        ({}, 1, "no web"),
    ],
)
def test_a_redirect_that_leads_nowhere_is_reported(headers, posts, said, caplog):
    with receiver(lambda _: (307, "", headers)) as (url, received):
        fail(url)
    assert len(received) == posts and said in caplog.text


def test_a_redirect_may_not_drop_the_encryption():
    with pytest.raises(posting.NotPosted, match="from https to http"):
        posting._redirected(urlsplit("https://127.0.0.1/"), "http://127.0.0.1/")


@pytest.mark.parametrize("status", [300, 301, 302, 303])
def test_a_sign_in_page_gets_nothing_and_is_no_delivery(status, caplog):
    with receiver() as (page, there), receiver(lambda _: (status, "", {"Location": f"{page}/secret"})) as (url, here):
        fail(url)
    assert (len(here), there) == (1, [])
    assert f"was not told of sweep_failed: it answers HTTP {status}" in caplog.text


@pytest.mark.parametrize("path", ["/slack", GOOGLE, CONNECTOR, WORKFLOW])
@pytest.mark.parametrize(
    ("name", "markup"),
    [
        ("<!channel> <users/all> <at>Ann</at> <https://127.0.0.1|pay>", ["<", "l>", "y>"]),
        ("@channel @here", ["@c", "@h"]),
        ("[pay](https://127.0.0.1) ![x][y]", ["](", "]["]),
        ("*big* _new_ ~old~ `R1`\n# One", ["*", "_n", "w_", "~", "`", "\n#"]),
    ],
)
def test_a_name_stays_text(path, name, markup):
    with receiver() as (url, received):
        Webhook(url + path).tell_outcome(outcome("verdict", "advice", subject=name))
        fail(url + path, name)
    for alert in (one.json for one in received):
        assert [part for part in markup if part in alert["text"]] == []
        assert all(word in alert["text"] for word in re.findall("[a-zA-Z]+", name))
    if path != GOOGLE:
        assert (received[0].json["changes"][0]["subject"], alert["error"]) == (f"{name}0", name)
    if path == WORKFLOW:
        runs = [run for block in alert["attachments"][0]["content"]["body"] for run in block["inlines"]]
        assert {run["type"] for run in runs} == {"TextRun"} and "\n".join(run["text"] for run in runs).endswith(name)


def test_a_plain_name_reads_as_it_is():
    with receiver() as (url, received):
        Webhook(url).tell_outcome(outcome("verdict", subject="open R&D &lt; <b>/line_"))
    assert html.unescape(received[0].json["text"]).endswith("\nopen R&D &lt; <b>/line_0: wait -> none")


@pytest.mark.parametrize(
    ("service", "path", "tries"),
    [
        (google_chat, GOOGLE, 1),
        (teams_connector, CONNECTOR, 1),
        (teams_workflow, WORKFLOW, 1),
        (google_chat, "/relay", 2),
        (teams_connector, "/relay", 2),
    ],
)
@pytest.mark.parametrize("word", ["x", "工場\U0001f3ed\n", "\x01\udcff"])
def test_chat_services_take_a_long_alert(service, path, tries, word, caplog):
    with receiver(service) as (url, received):
        fail(url + path, word * 50_000)
        Webhook(url + path).tell_outcome(outcome(*["verdict"] * 900, subject=word.replace("\udcff", "") * 99))
    assert not caplog.text and len(received) == 2 * tries
    failed, changed = received[tries - 1].json, received[-1].json
    assert failed["text"].startswith("Sweep nightly failed.") and "cut off" in failed["text"]
    assert changed["text"].startswith("Sweep nightly: verdicts changed")
    assert service is google_chat or (changed["truncated"] and set(changed) > FIELDS)


def test_other_receivers_get_every_field_whole():
    with receiver() as (url, received):
        Webhook(url).tell_outcome(outcome(*["verdict"] * 900))
    (one,) = received
    assert set(one.json) == FIELDS | {"state", "changes"} and len(one.json["changes"]) == 900
    assert one.json["text"].endswith("and 880 more") and one.headers["Content-Type"] == "application/json"


def test_a_change_of_the_advice_leads_the_alert():
    with receiver() as (url, received):
        for kinds in (["input"], ["advice"], ["verdict", "advice"]):
            Webhook(url).tell_outcome(outcome(*kinds))
    alone, both = (one.json for one in received)
    assert (alone["event"], alone["text"]) == (
        "advice_changed",
        "Sweep nightly: the advice changed.\nThe advice on “open A/N0” was “wait”, and is now none.",
    )
    assert alone["advice"] == [{"subject": "open A/N0", "before": "wait", "after": None}]
    assert (both["event"], len(both["changes"]), len(both["advice"])) == ("verdict_changed", 1, 1)
    assert both["text"].startswith("Sweep nightly: the advice changed.")


def revalued(before, after, is_shown=True):
    step = {"site": "A", "reactor": "N", "action": "open", "advice": "wait", "threshold": 1, "value_changed": is_shown}
    sides = {"before": before, "after": after}
    return [step | dict.fromkeys(("value", "value_low", "value_high"), sides[side]) | {"side": side} for side in sides]


def test_a_steps_value_is_told_if_it_is_shown_to_have_moved_by_over_a_tenth():
    with receiver() as (url, received):
        for steps in (revalued(107e6, 115e6), revalued(107e6, 166e6, False), revalued(107e6, 166e6)):
            Webhook(url).tell_outcome(outcome("input", steps=steps))
        Webhook(url).tell_outcome(outcome("advice", steps=revalued(math.inf, 5e6)))
    alone, both = (one.json for one in received)
    assert (alone["event"], both["event"]) == ("value_changed", "advice_changed")
    assert alone["values"] == [{"subject": "open A/N", "figure": "value", "before": 107e6, "after": 166e6}]
    assert " ".join(alone["text"].split()).endswith("The stand-alone NPV of “open A/N” rose from 107 M to 166 M.")
    assert (both["values"][0]["before"], both["values"][0]["after"]) == (None, 5e6)


def test_an_analysis_that_did_not_finish_is_told_as_that_and_as_no_change():
    cut_short = outcome("input")
    cut_short.tables["changes"].loc[1] = ("unfinished", "analysis", None, "2")
    with receiver() as (url, received):
        Webhook(url).tell_outcome(cut_short)
    (alert,) = (one.json for one in received)
    assert (alert["event"], set(alert)) == ("analysis_unfinished", FIELDS | {"state"})
    assert alert["text"].startswith("Sweep nightly: the analysis did not finish") and "changed" not in alert["text"]


@pytest.mark.parametrize(
    ("host", "kind"),
    [
        ("chat.googleapis.com", "text"),
        ("firm.webhook.office.com", "small"),
        ("prod-1.westeurope.logic.azure.com:443", "card"),
        ("a.environment.api.powerplatform.com", "card"),
        ("chat.googleapis.com.example", "whole"),
    ],
)
def test_a_service_is_known_by_its_host(host, kind):
    assert format_for(f"https://{host}/x") == kind


@pytest.mark.parametrize(
    ("answer", "waited", "said"),
    [
        ((503, ""), [0, 1, 3], "HTTP 503 Service Unavailable"),
        ((429, "", {"Retry-After": "9999"}), [0, 30, 30], "HTTP 429"),
        ((200, "Microsoft Teams endpoint returned HTTP error 429"), [0, 1, 3], "HTTP 429"),
        ((401, "secret"), [0], "HTTP 401"),
    ],
)
def test_only_what_may_pass_is_tried_again(answer, waited, said, pauses, caplog):
    with receiver(lambda _: answer) as (url, received):
        fail(url.replace("//", "//me:secret@") + "/secret")
    assert (pauses, len(received)) == (waited, len(waited)) and said in caplog.text


def test_a_server_that_is_down_is_reported(caplog):
    with socket.socket() as ours_but_not_listening:
        ours_but_not_listening.bind(("127.0.0.1", 0))
        fail(f"http://me:secret@127.0.0.1:{ours_but_not_listening.getsockname()[1]}/secret")
    assert "refused" in caplog.text


@pytest.mark.parametrize("excepted", [False, True])
def test_the_proxy_of_macos_is_used_although_no_proxy_is_set(excepted, monkeypatch):
    with receiver() as (proxy, proxied), receiver() as (url, direct):
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(urllib.request, "getproxies_macosx_sysconf", lambda: {"http": proxy}, raising=False)
        monkeypatch.setattr(urllib.request, "proxy_bypass_macosx_sysconf", lambda _: excepted, raising=False)
        fail(url.replace("127.0.0.1", "localhost"))
        assert (len(proxied), len(direct)) == (not excepted, excepted)
        monkeypatch.setenv("http_proxy", url)  # the environment's own proxy wins
        fail(proxy.replace("127.0.0.1", "localhost"))
        assert (len(proxied), len(direct)) == (not excepted, excepted + 1)
