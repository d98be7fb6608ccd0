"""A miniature embeddable Python, and miniature installed wheels."""

import struct
import zipfile

PACKAGES = {
    "mlclsp_xl-1.2.3.dist-info/METADATA": "Metadata-Version: 2.1\nName: mlclsp-xl\nVersion: 1.2.3\n",
    "mlclsp_xl-1.2.3.dist-info/direct_url.json": "",
    "mlclsp_xl/__init__.py": "",
    "filelock/__init__.py": "",
    "bin/mlclsp-xl": "",
    "numpy/testing/__init__.py": "",
    "numpy/lib/tests/test_io.py": "",
    "numpy/lib/tests/LICENSE.txt": "",
    "xlwings/main.py": "",
    "xlwings/pro/__init__.py": "",
    "xlwings64-1.0.dll": "",
    "pywin32.pth": "# a comment\nwin32\nwin32\\lib\nimport pywin32_bootstrap\n",
    "pywin32_system32/pythoncom313.dll": "",
    "vcomp140.dll": "",
    "Scripts/msvcp140.dll": "new",
    "Scripts/vcruntime140.dll": "new",
    "Scripts/vcruntime140_1.dll": "new",
}


def embeddable(path, minor=13, machine=0x8664, without=None):
    files = {
        "python.exe": b"MZ".ljust(0x3C) + struct.pack("<I4sH", 0x40, b"PE", machine),
        f"python3{minor}.zip": "",
        f"python3{minor}._pth": f"python3{minor}.zip\n.\n#import site\n",
        "vcruntime140.dll": "old",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name in files.keys() - {without}:
            archive.writestr(name, files[name])
    return path


def installed(folder, files=PACKAGES):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder
