"""The browser's side of uploads and downloads, for tests without a browser."""

import io
import uuid
import zipfile
from unittest import mock


def send_files(uploader, files, *, stop_after=None):
    """Upload bytes by name, and give the kernel's replies. ``stop_after`` so many chunks, nothing more is sent."""
    replies = []
    transfer = uuid.uuid4().hex
    contents = list(files.values())
    announced = [{"name": name, "size": len(content)} for name, content in files.items()]
    with mock.patch.object(uploader, "send", replies.append):
        uploader._handle_custom_msg({"kind": "begin", "transfer": transfer, "files": announced}, [])
        while replies[-1]["kind"] == "more" and len(replies) - 1 != stop_after:
            wanted = replies[-1]
            chunk = contents[wanted["index"]][wanted["offset"] : wanted["offset"] + wanted["length"]]
            uploader._handle_custom_msg({**wanted, "kind": "chunk"}, [memoryview(chunk)])
    return replies


def download(bench, name):
    """Press a download button, and give the file's name and content, or None if nothing was offered."""
    bench.show("recipe")
    bar = bench._recipe_tab._downloads
    bar.show()
    controls = [control for row in bar.children for control in row.children]
    button = next(control for control in controls if f"ek-download-{name}" in control._dom_classes)
    sent = []
    with mock.patch.object(bar._downloader, "send", lambda message, buffers=(): sent.append((message, buffers))):
        button.click()
        if sent[0][0]["kind"] == "nothing":
            return None
        offer, _ = sent[0]
        content = b""
        while len(content) < offer["size"]:
            bar._downloader._handle_custom_msg({**offer, "kind": "more", "offset": len(content)}, [])
            content += sent[-1][1][0]
        bar._downloader._handle_custom_msg({**offer, "kind": "done"}, [])
    return offer["name"], content


def zip_of(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()
