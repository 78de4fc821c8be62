"""One made-up recording, written in each maker's layout.

Twelve samples at 100 Hz on a screen of 1280 × 1000 px. The left eye is lost in the fourth, and the right eye,
8 px further right, in the fourth and fifth.
"""

import json
import math

TIME = [1000.0 + 10 * n for n in range(12)]
X = [math.nan if n == 3 else 992.0 + 8 * n for n in range(12)]
Y = [math.nan if n == 3 else 250.5 + 2 * n for n in range(12)]
SIZE = 1280, 1000
FIXATIONS = {"start": [1000, 1250, 1520], "duration": [200, 240, 310], "x": [320, 640, 1024], "y": [250.5, 500, 750]}


def _rows(header, row, separator="\t", lost=""):
    """``row`` gets the time and, for each eye, x, y and whether it was seen."""
    lines = [header.split("|")]
    for n, time in enumerate(TIME):
        left = (X[n], Y[n], True) if n != 3 else (lost, lost, False)
        right = (X[n] + 8, Y[n], True) if n not in (3, 4) else (lost, lost, False)
        lines.append(row(int(time), left, right))
    return "".join(separator.join(map(str, cells)) + "\n" for cells in lines)


def _fractions(eye, lost):
    return (eye[0] / SIZE[0], eye[1] / SIZE[1]) if eye[2] else (lost, lost)


def _fixations(header, row, separator=","):
    lines = [header.split("|"), *(row(n + 1, *each) for n, each in enumerate(zip(*FIXATIONS.values(), strict=True)))]
    return "".join(separator.join(map(str, cells)) + "\n" for cells in lines)


def _with_row(text, after, row):
    lines = text.splitlines(True)
    return "".join([*lines[: after + 1], row + "\n", *lines[after + 1 :]])


SAMPLES = {
    "plain.csv": _rows(
        "participant|trial|condition|time|x|y|pupil",
        lambda t, left, _: ["Zoë", 1 + (t >= 1060), "easy" if t < 1060 else "hard", t, *left[:2], 3.25 * left[2] or ""],
        ",",
    ),
    "studio.tsv": _with_row(
        _rows(
            "Timestamp|GazePointXLeft|GazePointYLeft|PupilLeft|ValidityLeft|GazePointXRight|GazePointYRight|"
            "PupilRight|ValidityRight|Event|Descriptor|StimuliName",
            lambda t, *eyes: [t, *(v for e in eyes for v in (*e[:2], 3.25, 4 * (not e[2]))), "", "", "a.png"],
            lost=-1280,
        ),
        2,
        "1013" + "\t" * 9 + "KeyPress\tSpace\t",
    ),
    "studio3.tsv": _rows(
        "ParticipantName|MediaName|RecordingTimestamp|GazePointLeftX (ADCSpx)|GazePointLeftY (ADCSpx)|"
        "GazePointRightX (ADCSpx)|GazePointRightY (ADCSpx)|ValidityLeft|ValidityRight",
        lambda t, left, right: ["P1", "a.png", t, *left[:2], *right[:2], 4 * (not left[2]), 4 * (not right[2])],
    ),
    "prolab.tsv": _with_row(
        _rows(
            "Recording timestamp [ms]|Eyetracker timestamp [μs]|Sensor|Participant name|"
            "Recording resolution width [px]|Recording resolution height [px]|Event|Event value|"
            "Gaze point left X [DACS mm]|Gaze point left Y [DACS mm]|"
            "Gaze point left X [DACS px]|Gaze point left Y [DACS px]|Gaze point right X [DACS px]|"
            "Gaze point right Y [DACS px]|Pupil diameter left [mm]|Validity left|Validity right|"
            "Presented Stimulus name",
            lambda t, left, right: [
                *(t, t * 1000 + 77, "Eye Tracker", "P1", *SIZE, "", "", 11, 12, *left[:2], *right[:2], "3,25"),
                *("Valid" if eye[2] else "Invalid" for eye in (left, right)),
                "a",
            ],
        ).replace(".", ","),
        2,
        "1013\t\t\tP1\t1280\t1000\tKeyboardEvent\tSpace" + "\t" * 10,
    ),
    "sdk.tsv": _rows(
        "Time|LGazePos2dx|LGazePos2dy|LPupilDm|LValidity|RGazePos2dx|RGazePos2dy|RPupilDm|RValidity",
        lambda t, *eyes: [t * 1000, *(v for e in eyes for v in (*_fractions(e, -1), 3.25, 4 * (not e[2])))],
    ),
    "prosdk.csv": _rows(
        "device_time_stamp|left_gaze_point_on_display_area|left_gaze_point_validity|"
        "right_gaze_point_on_display_area|right_gaze_point_validity",
        lambda t, *eyes: [t * 1000, *(v for e in eyes for v in (f'"{_fractions(e, math.nan)}"', int(e[2])))],
        ",",
    ),
    "smi.txt": "## [iView]\n## Sample Rate:\t100\n## Subject:\tP1\n## Calibration Area:\t1280\t1000\n## \n"
    + _with_row(
        _rows(
            "Time|Type|Trial|L Raw X [px]|L Raw Y [px]|L POR X [px]|L POR Y [px]|R POR X [px]|R POR Y [px]",
            lambda t, left, right: [t * 1000, "SMP", 1, 55.25, 66.25, *left[:2], *right[:2]],
            lost="0.00",
        ),
        2,
        "1013000\tMSG\t1\t# Message: Space",
    ),
    "begaze.txt": _rows(
        "RecordingTime [ms]|Trial|Participant|Point of Regard Right X [px]|Point of Regard Right Y [px]|"
        "Point of Regard Left X [px]|Point of Regard Left Y [px]",
        lambda t, left, right: [t, "Trial001", "P1", *right[:2], *left[:2]],
        lost="0.0",
    ),
    "gazepoint.csv": _rows(
        "MEDIA_NAME|TIME(2020/01/02 03:04:05.678)|FPOGX|FPOGY|FPOGS|FPOGD|FPOGID|FPOGV|BPOGX|BPOGY|BPOGV|USER|",
        lambda t, left, _: [
            *("a", t / 1000, 0.25, 0.5, 1.0, (t - 1000) / 1000, 7, 1, *_fractions(left, 0.5), int(left[2])),
            *("Space" * (t > 1010), ""),
        ],
        ",",
    ),
    "gaze_positions.csv": _rows(
        "gaze_timestamp|confidence|norm_pos_x|norm_pos_y|base_data",
        lambda t, left, _: [
            t / 1000,
            0.9 if left[2] else 0.2,
            (f := _fractions(left, 0.5))[0],
            1 - f[1],
            "1.5-0 1.5-1",
        ],
        ",",
    ),
    "gaze.csv": _rows(
        "section id|recording id|timestamp [ns]|gaze x [px]|gaze y [px]|worn",
        lambda t, left, _: ["s-1", "r-1", t * 10**6, *left[:2], float(left[2])],
        ",",
        lost=5.5,
    ),
    "sample_report.xls": _rows(
        "RECORDING_SESSION_LABEL|TRIAL_INDEX|TIMESTAMP|LEFT_GAZE_X|LEFT_GAZE_Y|RIGHT_GAZE_X|RIGHT_GAZE_Y|SAMPLE_MESSAGE",
        lambda t, left, _: ["P1", 1, t, *left[:2], ".", ".", "Space" if t == 1010 else "."],
        lost=".",
    ),
    "centred.tsv": _rows(
        "timestamp|left_x|left_y|target_id|tar_x|tar_y",
        lambda t, left, _: (
            [t, *((left[0] - 640, left[1] - 500) if left[2] else ("nan",) * 2)]
            + ([1, -100, 50] if t < 1100 else [-1, -1, -1])
        ),
    ),
}

EVENTS = {
    "looks.csv": _fixations("fixation|start|end|x|y|word", lambda n, s, d, x, y: [n, s, s + d, x, y, f"w{n}"]),
    "report.xls": _fixations(
        "RECORDING_SESSION_LABEL|CURRENT_FIX_START|CURRENT_FIX_DURATION|CURRENT_FIX_X|CURRENT_FIX_Y|NEXT_FIX_X",
        lambda n, *rest: ["P1", *rest, "."],
        "\t",
    ),
    "core.csv": _fixations(
        "id|start_timestamp|duration|norm_pos_x|norm_pos_y|dispersion",
        lambda n, s, d, x, y: [n, s / 1000, d, x / 1280, 1 - y / 1000, 0.5],
    ),
    "cloud.csv": _fixations(
        "section id|recording id|fixation id|start timestamp [ns]|end timestamp [ns]|duration [ms]|fixation x [px]|"
        "fixation y [px]",
        lambda n, s, d, x, y: ["s-1", "r-1", n, s * 10**6, (s + d) * 10**6, d, x, y],
    ),
    "gazepoint_looks.csv": _fixations(
        "TIME|FPOGX|FPOGY|FPOGS|FPOGD|FPOGID|FPOGV",
        lambda n, s, d, x, y: [(s + d) / 1000, x / 1280, y / 1000, s / 1000, d / 1000, n, 1],
    ),
    "smi_events.txt": "[BeGaze]\nSubject:\tP1\n\nTable Header for Blinks:\n"
    "Event Type,Trial,Number,Start,End,Duration\n\n"
    "Table Header for User Events:\nEvent Type,Trial,Number,Start,Description\n\nTable Header for Fixations:\n"
    + _fixations(
        "Event Type|Trial|Number|Start|End|Duration|Location X|Location Y",
        lambda n, s, d, x, y: ["Fixation R", 1, n, s * 1000, (s + d) * 1000, d * 1000, x, y],
    )
    + "Blink R,1,1,1900000,2000000,100000\nUserEvent,1,1,1013000,# Message: one, two\n",
}

BIDS = {
    "sub-01_task-a_recording-eye1_physio.tsv": _rows("", lambda t, left, _: [t, *left[:2]], lost="n/a")[1:],
    "sub-01_task-a_recording-eye2_physio.tsv": _rows("", lambda t, _, right: [t, *right[:2]], lost="n/a")[1:],
    "sub-01_task-a_recording-eye1_physioevents.tsv": "1000\t0.03\tfixation\tn/a\n1013\tn/a\tn/a\tSpace\n",
    **{
        name: json.dumps(content)
        for name, content in {
            "task-a_physio.json": {
                "SamplingFrequency": 100,
                "Columns": ["timestamp", "x_coordinate", "y_coordinate"],
                "timestamp": {"Units": "ms"},
            },
            "sub-01_task-a_recording-eye1_physio.json": {"RecordedEye": "left"},
            "sub-01_task-a_recording-eye2_physio.json": {"RecordedEye": "right"},
            "task-a_physioevents.json": {
                "Columns": ["onset", "duration", "trial_type", "message"],
                "OnsetSource": "timestamp",
            },
            "task-a_events.json": {
                "StimulusPresentation": {"ScreenResolution": SIZE, "ScreenSize": [0.4, 0.3], "ScreenDistance": 0.6}
            },
        }.items()
    },
}

ASC = """** CONVERTED FROM p.edf
MSG\t900 GAZE_COORDS 0.00 0.00 1279.00 999.00
MSG\t910 !CAL VALIDATION HV9 L LEFT GOOD ERROR 0.40 avg. 0.60 max  OFFSET 0.20 deg. 3.0,4.0 pix.
MSG\t910 VALIDATE L POINT 0  LEFT  at 640,500  OFFSET 0.20 deg.  3.0,4.0 pix.
MSG\t990 TRIALID Zoë
START\t1000 \tLEFT\tSAMPLES\tEVENTS
PRESCALER\t1
SAMPLES\tGAZE\tLEFT\tRATE\t 100.00
INPUT\t1000\t127
SFIX L   1000
{}EFIX L   1000\t1020\t30\t 1000.0\t 252.5\t 900
ESACC L  1030\t1050\t30\t 1008.0\t 254.5\t 1032.0\t 260.5\t 0.80\t 55
END\t1111 \tSAMPLES\tEVENTS\tRES\t 30.00\t 31.00
MSG\t1120 !V TRIAL_VAR condition easy
""".format(_rows("", lambda t, left, _: [t, *(f"{v:>7}" for v in left[:2]), "  900.0", "..."], lost=".")[1:])


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
