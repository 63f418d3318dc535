"""Tags sound files with mutagen, and lists what mutagen and ffprobe find in them.

    tag_readers.py make FOLDER            gives FOLDER/source.* what each container can have
    tag_readers.py list READER:FILE...    prints lines of READER:FILE, a name and its value
"""
import base64
import hashlib
import io
import json
import struct
import subprocess
import sys
from pathlib import Path

import mutagen
from mutagen import flac, id3

IMAGE = b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 300  # longer than a page of Ogg


def id3_frames():
    return [
        id3.TIT2(text="Åsa's song"), id3.TPE1(text=["One", "Two"]), id3.TALB(text="Album"),
        id3.TRCK(text="3/12"), id3.TPOS(text="2"), id3.TDRC(text="1999-03-25"),
        id3.TCON(text="Rock"), id3.TOPE(text="First"), id3.TXXX(desc="Own name", text="own value"),
        id3.TXXX(desc="REPLAYGAIN_TRACK_GAIN", text="-3 dB"), id3.WOAR(url="about:artist"),
        id3.COMM(lang="XXX", desc="", text="A remark"), id3.POPM(email="x", rating=196),
        id3.COMM(lang="XXX", desc="Venue", text="A hall"), id3.PRIV(owner="x", data=b"\xff\0"),
        id3.USLT(lang="XXX", text="la la"), id3.UFID(owner="http://musicbrainz.org", data=b"1-2"),
        id3.APIC(mime="image/png", type=3, desc="Front", data=IMAGE),
        id3.CHAP(element_id="chapter1", start_time=20, end_time=100,
                 sub_frames=[id3.TIT2(text="Start")]),
    ]


def make(folder):
    picture = flac.Picture()
    picture.type, picture.mime, picture.desc, picture.data = 3, "image/png", "Front", IMAGE
    for name in "wav", "aiff", "flac", "ogg":
        sound = mutagen.File(folder / f"source.{name}")
        if name in ("wav", "aiff"):
            sound.add_tags()
            for frame in id3_frames():
                sound.tags.add(frame)
        else:
            sound.update(title="Åsa's song", artist=["One", "Two"], album="Album", genre="Rock",
                         tracknumber="3", tracktotal="12", discnumber="2", date="1999-03-25",
                         own_name="own value", comment="A remark", lyrics="la\nla",
                         replaygain_track_gain="-3 dB", loopstart="100", looplength="3000",
                         chapter000="00:00:00.020", chapter000name="Start")
        if name == "flac":
            sound.add_picture(picture)
        if name == "ogg":
            sound["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
        sound.save()


def id3_of_rf64(path):
    """mutagen cannot open RF64, but it can read the tag."""
    content = Path(path).read_bytes()
    at, sample_bytes = 12, struct.unpack_from("<Q", content, 28)[0]
    while at < len(content):
        name, size = struct.unpack_from("<4sI", content, at)
        if name == b"id3 ":
            return id3.ID3(io.BytesIO(content[at + 8:at + 8 + size]))
        size = sample_bytes if name == b"data" else size
        at += 8 + size + size % 2
    return {}


def digest(picture):
    return f"{int(picture.type)} {picture.desc} {hashlib.sha1(picture.data).hexdigest()}"


def by_mutagen(path):
    if path.endswith(".caf"):
        return
    sound = None if path.endswith(".rf64") else mutagen.File(path)
    for picture in getattr(sound, "pictures", []):
        yield "picture", digest(picture)
    for name, value in (id3_of_rf64(path) if sound is None else sound.tags or {}).items():
        if name == "metadata_block_picture":
            yield "picture", digest(flac.Picture(base64.b64decode(value[0])))
        elif isinstance(value, id3.APIC):
            yield "picture", digest(value)
        elif isinstance(value, id3.CHAP):
            yield "chapter", f"{value.start_time} {value.sub_frames['TIT2']}"
        else:
            yield name, "/".join(value) if isinstance(value, list) else value.pprint()[5:]


def by_ffprobe(path):
    command = "ffprobe -v quiet -show_entries format_tags:stream_tags:chapters -of json".split()
    found = json.loads(subprocess.run(command + [path], capture_output=True, check=True).stdout)
    for holder in found["format"], found["streams"][0]:
        yield from holder.get("tags", {}).items()
    for chapter in found["chapters"]:
        yield "chapter", f"{chapter['start_time']} {chapter.get('tags', {}).get('title')}"


if sys.argv[1] == "make":
    make(Path(sys.argv[2]))
else:
    READERS = {"mutagen": by_mutagen, "ffprobe": by_ffprobe}
    seen = {}  # many round trips give the same bytes
    for word in sys.argv[2:]:
        reader, path = word.split(":", 1)
        key = reader, Path(path).read_bytes()
        if key not in seen:
            seen[key] = list(READERS[reader](path))
        for name, value in seen[key]:
            print(word, name.lower(), value.replace("\n", " "), sep="\t")
