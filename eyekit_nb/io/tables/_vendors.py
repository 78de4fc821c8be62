"""The kinds of table that are recognised, as descriptions for the one table reader.

Each pattern is a regular expression for a column's key: its name in lower case, without punctuation and unit. So
"Gaze Point X [px]" has the key gazepointx. docs/adding-a-format.md says how to add a layout.
"""

from dataclasses import replace

from ._layout import Layout

# Words that may stand around the telling part of a name, such as its x.
_GAZE = (
    "(?:gaze|point|pog|por|position|pos|coordinates?|coords?|screen|eye|raw|actual|location|loc|ofregard|2d|adcs|dacs)*"
)
_FIX = "(?:current|fixation|fix|mean|avg|average|position|pos|location|loc|gaze|point|cent(?:er|re|roid)|coord|eye)*"
_PUPIL = "(?:eye)?(?:pupil|pup)(?:size|diameter|diam|dia|area|dilation)?"
_VALID = "(?:is|gaze|point|eye)*valid(?:ity)?"
_TAG = "(?:id|nr|no|num|number|name|label|code|index|idx)?"


def _of_eyes(role: str, pattern: str, around: str = "(?:eye)?") -> dict[str, str]:
    """The roles of the left and right eye, whose word may stand before or after the rest."""
    return {
        f"{eye}_{role}": f"{around}(?:{eye}|{eye[0]}){around}{pattern}{around} {around}{pattern}{around}"
        f"(?:{eye}|{eye[0]}){around}"
        for eye in ("left", "right")
    }


def _per_eye(**patterns: str) -> dict[str, str]:
    """Both eyes' roles from patterns with {eye} for left or right, and {e} for l or r."""
    return {
        f"{eye}_{role}": pattern.format(eye=eye, e=eye[0])
        for eye in ("left", "right")
        for role, pattern in patterns.items()
    }


_TRIAL_ROLES = {
    "subject": f"subject{_TAG} participant{_TAG} recordingsessionlabel (?:subj|sub|sbj|observer|reader){_TAG} pid ppt?",
    "trial": f"trial trialindex trial{_TAG} trialn",
    "trial_id": "trialid",
    "session": f"(?:session|recording|block|run){_TAG}",
    "stimulus": f"(?:presented)?(?:stimulus|stimuli|stim|image|media|item){_TAG}",
    "eye": "eye eye(?:used|tracked) (?:tracked|recorded)eye",
    "rate": "(?:sampling|sample)?rate",
    **{f"screen_{side}": f"screen{side}" for side in ("width", "height")},
    **{f"px_per_deg_{axis}": f"pxper{axis}" for axis in "xy"},
}

SAMPLES = Layout(
    name="",
    kind="sample",
    columns={
        "time": "time t timestamps? (?:tracker|eyetracker|device|gaze|sample|recording)time(?:stamp)? ts times "
        "(?:trial|elapsed|rel|relative|system|unix)time(?:stamp)? timeelapsed datetime",
        **_of_eyes("x", "xp?", _GAZE),
        **_of_eyes("y", "yp?", _GAZE),
        **{
            axis: f"gaze{_GAZE}{axis} {axis} g{axis} {axis}p {_GAZE}{axis}{_GAZE} (?:avg|average|mean){_GAZE}{axis}"
            for axis in "xy"
        },
        **_of_eyes("pupil", f"(?:{_PUPIL}|p[sa]?)"),
        "pupil": f"{_PUPIL} pa ps pupilh",
        **_of_eyes("valid", _VALID),
        "valid": _VALID,
        **_per_eye(blink="{eye}inblink"),
        "blink": "averageinblink",
        **{f"target_{axis}": f"(?:target|tar|targ)(?:pos|position)?{axis} {axis}target" for axis in "xy"},
        "target_id": "targetid",
        "message": "(?:sample)?(?:message|msg)s?",
        "after_pause": "afterpause",
        **_TRIAL_ROLES,
    },
)
FIXATIONS = Layout(
    name="",
    kind="fixation",
    columns={
        "start": f"{_FIX}(?:start|onset|begin)(?:time|timestamp)? (?:t|time)(?:start|onset) stime time t timestamp",
        "end": f"{_FIX}(?:end|offset|stop)(?:time|timestamp)? (?:t|time)(?:end|offset|stop) etime",
        "duration": f"{_FIX}(?:duration|dur)",
        **{axis: f"(?:current)?fix{_FIX}{axis} {axis} {_FIX}{axis}{_FIX} a{axis}p" for axis in "xy"},
        "pupil": f"{_FIX}{_PUPIL} aps",
        "status": "status",
        "event_type": "(?:event|eyemovement)?(?:type|kind|name|label) event",
        **_TRIAL_ROLES,
        "session": f"(?:session|recording|block){_TAG}",  # in reading, a run is a visit to a word
    },
)

_TOBII_ROLES = {"subject": "participantname", "session": "recordingname", "is_sample": "validityleft validityright"}
_TOBII_STUDIO = Layout(
    name="Tobii",
    kind="sample",
    columns={
        "time": "timestamp recordingtimestamp eyetrackertimestamp",
        **_per_eye(
            x="gazepointx{eye} gazepoint{eye}x(?:adcs)?",
            y="gazepointy{eye} gazepoint{eye}y(?:adcs)?",
            pupil="pupil{eye}",
            valid="validity{eye}",
        ),
        **{axis: f"gazepoint{axis}(?:adcs)?" for axis in "xy"},
        **_TOBII_ROLES,
        "trial": "stimuliname medianame",
        "message": "event studioevent",
        "message_detail": "descriptor studioeventdata",
    },
    signature="validity(?:left|right) gazepoint(?:x(?:left|right)|(?:left|right)?xadcs)",
    units={"timestamp|recordingtimestamp": "ms", "eyetrackertimestamp": "us", "pupil.*": "mm"},
    keep="distance(?:left|right)|fixationindex|gazeeventtype|recordingname|studiotestname",
    valid=lambda code: code <= 1,
    missing=(),
)
PRO_LAB = Layout(
    name="Tobii",
    kind="sample",
    columns={
        "time": "recordingtimestamp eyetrackertimestamp computertimestamp",
        "fine_time": "eyetrackertimestamp",
        **_per_eye(
            x="gazepoint{eye}x(?:dacs)? gazepoint{eye}xmcs",
            y="gazepoint{eye}y(?:dacs)? gazepoint{eye}ymcs",
            pupil="pupildiameter{eye}",
            valid="validity{eye}",
        ),
        **{axis: f"gazepoint{axis}(?:dacs)? gazepoint{axis}mcs" for axis in "xy"},
        **_TOBII_ROLES,
        "trial": "presentedstimulusname",
        "message": "event",
        "message_detail": "eventvalue",
        "sensor": "sensor",
        "screen_width": "recordingresolutionwidth",
        "screen_height": "recordingresolutionheight",
    },
    signature="(?:recording|eyetracker|computer)timestamp gazepoint(?:left|right)?x(?:dacs|mcs)?",
    units={"eyetrackertimestamp": "us", "pupil.*": "mm"},
    keep="eyemovementtype(?:index)?|recordingname|presentedmedianame|timelinename",
    missing=(),
)
PRO_LAB_FIXATIONS = Layout(
    name="Tobii",
    kind="fixation",
    columns={
        "start": "recordingtimestamp",
        "duration": "(?:gaze|eyemovement)eventduration",
        **{axis: f"fixationpoint{axis}(?:dacs)?" for axis in "xy"},
        "movement": "eyemovementtype",
        "id": "eyemovementtypeindex",
        "subject": "participantname",
        "session": "recordingname",
        "trial": "presentedstimulusname",
    },
    signature="recordingtimestamp eyemovementtype eyemovementtypeindex fixationpointx(?:dacs)? .*eventduration",
    units={".*eventduration": "ms"},
    keep="recordingname",
    missing=(),
)
"""For exports without gaze points."""
_TOBII_SDK = Layout(
    name="Tobii",
    kind="sample",
    columns={
        "time": "reltimestamp time timestamp",
        **_per_eye(x="{e}gazepos2dx", y="{e}gazepos2dy", pupil="{e}pupildm", valid="{e}validity"),
        **_TRIAL_ROLES,
    },
    signature="[lr]gazepos2dx",
    units={"reltimestamp": "ms", ".gazepos2d.": "fraction", ".pupildm": "mm"},
    keep="(?![lr](?:eye|gaze)pos3d|time$).*",
    valid=lambda code: code <= 1,
    missing=(-1,),
)
_TOBII_PRO_SDK = Layout(
    name="Tobii",
    kind="sample",
    columns={
        "time": "devicetimestamp systemtimestamp time(?:stamp)?",
        **_per_eye(
            x="{eye}gazepointondisplayarea[x0]",
            y="{eye}gazepointondisplayarea[y1]",
            pupil="{eye}pupildiameter",
            valid="{eye}gazepoint(?:validity|valid)",
        ),
        **_TRIAL_ROLES,
    },
    signature="(?:left|right)gazepointondisplayarea[x0]?",
    units={".*displayarea.": "fraction", ".*pupildiameter": "mm"},
    keep="(?!left|right).*",
    missing=(),
)
_E_PRIME = Layout(
    name="Tobii",
    kind="sample",
    columns={
        "time": "tettime rttime",
        **_per_eye(
            x="xgazepos{eye}eye",
            y="ygazepos{eye}eye",
            pupil="diameterpupil{eye}eye {eye}eyepupildiameter",
            valid="validity{eye}eye",
        ),
        "subject": "subject",
        "session": "session",
        "trial": "trialid trial",
    },
    signature="tettime|rttime xgazepos(?:left|right)eye",
    units={"tettime|rttime": "ms", ".gazepos.*": "fraction", ".*pupil.*": "mm"},
    keep="(?!id$|timestamp|.camerapos).*",
    valid=lambda code: code <= 1,
    missing=(-1,),
)
_E_PRIME_3 = replace(
    _E_PRIME,
    columns={
        **_E_PRIME.columns,
        "time": "rttime",
        "fine_time": "rttimemicro",
        **_per_eye(
            x="gazepointpositiondisplayx{eye}eye",
            y="gazepointpositiondisplayy{eye}eye",
            pupil="pupildiameter{eye}eye",
            valid="gazepointvalidity{eye}eye",
            pupil_valid="pupilvalidity{eye}eye",
        ),
    },
    signature="rttime gazepointpositiondisplayx(?:left|right)eye",
    units={"rttime": "ms", "gazepointpositiondisplay.*": "fraction", "pupildiameter.*": "mm"},
    keep="(?!id$|gaze(?:point|origin)).*",
    valid=lambda flag: flag == 1,
)
TITTA = replace(
    _TOBII_PRO_SDK,
    columns={**_TOBII_PRO_SDK.columns, "time": "systemtimestamp", **_per_eye(pupil_valid="{eye}pupilvalid")},
    signature="systemtimestamp (?:left|right)gazepointondisplayareax (?:left|right)gazepointvalid",
    units={**_TOBII_PRO_SDK.units, "systemtimestamp": "us"},
)

_SMI_SAMPLES = Layout(
    name="SMI",
    kind="sample",
    columns={
        "time": "time",
        **_per_eye(x="{e}porx", y="{e}pory", pupil="{e}mappeddiameter {e}pupildiameter {e}diax {e}dia {e}area"),
        **{axis: f"bpor{axis}" for axis in "xy"},
        "trial": "trial",
        "sensor": "type",
    },
    signature="time [lrb]porx",
    units={"time": "us"},
    keep="trigger|stimulus|[lrb]eventinfo",
    missing=(0,),
)
_SMI_BEGAZE = Layout(
    name="SMI",
    kind="sample",
    columns={
        "time": "recordingtime",
        **_per_eye(x="pointofregard{eye}x", y="pointofregard{eye}y", pupil="pupildiameter{eye}"),
        **{axis: f"pointofregardbinocular{axis}" for axis in "xy"},
        "subject": "participant",
        "trial": "trial",
    },
    signature="recordingtime pointofregard(?:left|right|binocular)x",
    keep="stimulus|category(?:left|right|binocular)",
    missing=(0,),
)
_SMI_TIMES = {"start": "start", "end": "end", "duration": "duration", "trial": "trial", "eye": "eventtype"}
_SMI_EVENT = Layout(
    name="SMI", kind="blink", columns=_SMI_TIMES, units={"start|end|duration": "us"}, keep="", missing=()
)
SMI_EVENTS = {
    "fixation": replace(
        _SMI_EVENT,
        kind="fixation",
        columns={**_SMI_TIMES, "x": "locationx", "y": "locationy", "pupil": "avgpupilsizex"},
    ),
    "saccade": replace(
        _SMI_EVENT,
        kind="saccade",
        columns={
            **_SMI_TIMES,
            **{f"{axis}_{when}": f"{when}loc{axis}" for axis in "xy" for when in ("start", "end")},
            "amplitude": "amplitude",
            "peak_velocity": "peakspeed",
        },
    ),
    "blink": _SMI_EVENT,
    "user": replace(_SMI_EVENT, kind="message", columns={"time": "start", "trial": "trial", "message": "description"}),
}

_GAZEPOINT_UNITS = {r"time\d*|fpog[sd]": "s", ".pog[xy]": "fraction", ".pmm": "mm", ".pd": "px"}
GAZEPOINT_FIXATIONS = Layout(
    name="Gazepoint",
    kind="fixation",
    columns={
        "start": "fpogs",
        "duration": "fpogd",
        "x": "fpogx",
        "y": "fpogy",
        "id": "fpogid",
        "valid": "fpogv",
        "trial": "medianame mediaid",
    },
    signature="fpogx fpogs fpogd",
    units=_GAZEPOINT_UNITS,
    keep="aoi",
    missing=(),
)
GAZEPOINT = Layout(
    name="Gazepoint",
    kind="sample",
    columns={
        "time": r"time\d*",
        **_per_eye(x="{e}pogx", y="{e}pogy", valid="{e}pogv", pupil="{e}pmm {e}pd", pupil_valid="{e}pmmv {e}pv"),
        "x": "bpogx fpogx",
        "y": "bpogy fpogy",
        "valid": "bpogv fpogv",
        "blink": "bkid",
        "trial": "medianame mediaid",
        "message": "user",
    },
    signature=r"time\d* [blrf]pogx",
    units=_GAZEPOINT_UNITS,
    keep="fpogid|bkid|c[xys]",
    valid=lambda flag: flag == 1,
    missing=(),
)

_PUPIL_CORE = Layout(
    name="Pupil Core",
    kind="sample",
    columns={"time": "gazetimestamp timestamp", "x": "posx", "y": "posy", "valid": "confidence"},
    signature="gazetimestamp|basedata posx confidence",
    units={".*timestamp": "s"},
    keep="confidence|worldindex",
    valid=lambda confidence: confidence >= 0.6,
    missing=(),
    origin="bottom left",
    surface="scene image",
    unordered=True,
)
_PUPIL_CORE_FIXATIONS = replace(
    _PUPIL_CORE,
    kind="fixation",
    columns={"start": "starttimestamp", "duration": "duration", "x": "posx", "y": "posy"},
    signature="starttimestamp duration posx dispersion",
    units={"starttimestamp": "s", "duration": "ms"},
    keep="dispersion",
)
_PUPIL_CORE_TABLES = (
    replace(
        _PUPIL_CORE_FIXATIONS,
        columns={**_PUPIL_CORE_FIXATIONS.columns, "id": "fixationid", "on_surface": "onsurf"},
        signature="fixationid starttimestamp duration posx onsurf",
        keep="dispersion|onsurf",
        surface="surface",
    ),
    _PUPIL_CORE_FIXATIONS,
    replace(
        _PUPIL_CORE,
        kind="blink",
        columns={"start": "starttimestamp", "end": "endtimestamp"},
        signature="starttimestamp endtimestamp filterresponse",
        keep="",
    ),
    replace(
        _PUPIL_CORE,
        columns={"time": "gazetimestamp", "x": "x", "y": "y", "valid": "confidence"},
        signature="gazetimestamp onsurf xscaled",
        keep="confidence|onsurf",
        surface="surface",
    ),
    _PUPIL_CORE,
)
_CLOUD_IDS = {"subject": f"recordingid {_TRIAL_ROLES['subject']}", "trial": f"sectionid {_TRIAL_ROLES['trial']}"}
_CLOUD_SPAN = {"start": "starttimestamp", "end": "endtimestamp", "duration": "duration", **_CLOUD_IDS}
_OF_CLOUD = r"recordingid|(?:start\s)?timestamp\s\[ns\]"
"""Neon Player may write no ids, but it spells the times as Pupil Cloud does."""
_MAPPED = "gazeposition(?:onsurface|inreferenceimage)"
_PUPIL_CLOUD = Layout(
    name="Pupil Cloud",
    kind="sample",
    columns={
        "time": "timestamp",
        **{axis: f"gaze{axis} {_MAPPED}{axis}" for axis in "xy"},
        "valid": "worn",
        "blink": "blinkid",
        **_per_eye(pupil="pupildiameter{eye}"),
        **_CLOUD_IDS,
    },
    signature=rf"{_OF_CLOUD} timestamp gazex|{_MAPPED}x worn|gaze\sx\s\[px\]|{_MAPPED}x",
    keep="(?!worn$).*",
    missing=(),
    surface="surface",
)
_PUPIL_CLOUD_TABLES = (
    _PUPIL_CLOUD,
    replace(
        _PUPIL_CLOUD,
        kind="fixation",
        columns={**_CLOUD_SPAN, "x": "fixationx", "y": "fixationy", "on_surface": "fixationdetected.*"},
        signature=f"{_OF_CLOUD} starttimestamp fixationid fixationx",
        keep="(?!fixationid$).*",
    ),
    replace(
        _PUPIL_CLOUD,
        kind="saccade",
        columns={**_CLOUD_SPAN, "amplitude": "amplitude"},
        signature=f"{_OF_CLOUD} starttimestamp saccadeid",
    ),
    replace(_PUPIL_CLOUD, kind="blink", columns=_CLOUD_SPAN, signature=f"{_OF_CLOUD} starttimestamp blinkid"),
    replace(
        _PUPIL_CLOUD,
        kind="message",
        columns={"time": "timestamp", "message": "name", "subject": "recordingid"},
        signature=f"{_OF_CLOUD} timestamp name type",
    ),
)

_DATA_VIEWER = Layout(
    name="EyeLink",
    kind="fixation",
    columns={
        **{role: f"currentfix{role}" for role in ("start", "end", "duration", "x", "y", "pupil")},
        "subject": "recordingsessionlabel datafile",
        "trial": "trialindex triallabel",
        "restarts": "currentfixindex currentfixstart",
        "eye": "eyeused",
        **{f"px_per_deg_{axis}": f"currentfix{axis}resolution" for axis in "xy"},
    },
    signature="currentfix(?:x|y|duration|start)",
    units={"currentfix(?:start|end|duration)": "ms"},
    missing=(),
)
_ETDQUALITIZER = replace(SAMPLES, signature="timestamp (?:left|right)x targetid tarx tary", origin="centre")

VENDORS = (
    _TOBII_STUDIO,
    PRO_LAB,
    PRO_LAB_FIXATIONS,
    _TOBII_SDK,
    TITTA,
    _TOBII_PRO_SDK,
    _E_PRIME,
    _E_PRIME_3,
    _SMI_SAMPLES,
    _SMI_BEGAZE,
    GAZEPOINT,
    GAZEPOINT_FIXATIONS,
    *_PUPIL_CORE_TABLES,
    *_PUPIL_CLOUD_TABLES,
    _DATA_VIEWER,
    _ETDQUALITIZER,
)
"""Tried in this order. A table that fits none is read as SAMPLES or FIXATIONS."""
