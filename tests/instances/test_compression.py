import bz2
import gzip
import io
import lzma
import random
import zipfile

import pytest

from instances import InputError
from instances.digest import digest


def zipped(data, names=("models/", "models/a", "__MACOSX/models/._a", ".DS_Store")):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


PACKERS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": zipped,
}


@pytest.mark.parametrize("kind", PACKERS)
def test_a_compressed_file_is_read_and_a_damaged_one_never_misread(read, samples, kind):
    packed, expected = PACKERS[kind](samples["dow"].encode()), digest(read(samples["dow"]))
    assert digest(read(packed)) == expected
    with pytest.raises(InputError, match=f"the {kind} data is damaged"):
        read(packed[:-9])
    draw = random.Random(kind)
    for _ in range(60):
        damaged = bytearray(packed)
        damaged[draw.randrange(len(packed))] ^= 1 << draw.randrange(8)
        try:
            assert digest(read(bytes(damaged))) == expected
        except InputError as error:
            assert str(error).isprintable()


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "b"], "holds 2 files, not one"),
        ([], "holds 0 files, not one"),
        (["[Content_Types].xml", "xl/workbook.xml"], "save it as CSV"),
    ],
)
def test_a_zip_archive_must_hold_one_file(read, names, message):
    with pytest.raises(InputError, match=message):
        read(zipped(b"", names))
