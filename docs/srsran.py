#!/usr/bin/env python3
"""Keeps an srsRAN gNB on the channel that SpexPay has paid for.

    srsran.py write DEVICE FILE     as device.on_change: writes the cell's settings to FILE
    srsran.py run FILE COMMAND...   runs the gNB on those settings, and only while their lease lasts

FILE.until holds the end of the lease, in Unix seconds. Both files are missing while the device is off air.
"""
import json
import os
import re
import signal
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path


def replace(path, text):
    """Writes a file so that no reader sees half of it."""
    Path(path + ".new").write_text(text)
    os.replace(path + ".new", path)


def write(name, file):
    device = json.load(sys.stdin)
    if device["name"] != name:
        return
    if device["state"] != "on_air":
        Path(file).unlink(missing_ok=True)
        Path(file + ".until").unlink(missing_ok=True)
        return
    channel = device["channel"]
    replace(file, f"""cell_cfg:
  band: 48
  dl_arfcn: {device["nr_arfcn"]}
  channel_bandwidth_MHz: {channel["high_mhz"] - channel["low_mhz"]}
  common_scs: 30
""")
    whole_seconds = re.sub(r"\.\d+", "", device["transmit_expire_time"])
    until = datetime.strptime(whole_seconds, "%Y-%m-%dT%H:%M:%S%z")
    replace(file + ".until", f"{int(until.timestamp())}\n")


def leased(file):
    """Returns the settings, or None if there is no lease. A home that has died leaves them behind."""
    try:
        if time.time() < int(Path(file + ".until").read_text()):
            return Path(file).read_text()
    except FileNotFoundError:
        pass
    return None


def run(file, *command):
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the gNB is stopped too
    while True:
        settings = leased(file)
        if settings:
            gnb = subprocess.Popen([*command, "-c", file])
            try:
                while gnb.poll() is None and leased(file) == settings:
                    time.sleep(0.2)
            finally:
                gnb.terminate()
                gnb.wait()
        time.sleep(0.2)


if __name__ == "__main__":
    mode = {"write": write, "run": run}.get(sys.argv[1]) if len(sys.argv) >= 4 else None
    if mode is None:
        sys.exit(__doc__)
    mode(*sys.argv[2:])
