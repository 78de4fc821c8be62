from pathlib import Path


def prepare():
    lines = []
    for number, name in enumerate(["P1I1D0", "E1I2D0", "E1I2D1"], start=1):
        time = 1000 * number
        lines += [f"MSG {time} TRIALID {name}", f"MSG {time} QUESTION_ANSWER {6 if name.endswith('1') else '.'}"]
        lines += [f"START {time + 10} RIGHT EVENTS", f"MSG {time + 15} SYNCTIME"]
        lines += [f"EFIX R {time + 20} {time + 219} 200 1 1 900", f"BUTTON {time + 500} 6 1"]
        lines += [f"END {time + 510} EVENTS RES 30 30", f"MSG {time + 511} DISPLAY OFF"]
    Path("eyetrack.asc").write_text("\n".join([*lines, ""]))
    Path("items.csv").write_text("item,level\n1,easy\n2,hard\n")
