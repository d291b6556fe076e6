"""What kind of file an extension stands for."""

from enum import Enum


class Kind(Enum):
    """Each value lists the kind's extensions."""

    MEDIA = (
        "jpg jpeg png tif tiff bmp gif heic webp mp4 mov avi mkv mpg mpeg wmv webm m4v"
        " wav mp3 m4a flac ogg aac aif aiff wma"
    )
    HEAD = "hsp obj ply stl mgz dcm nii"
    POSITIONS = "pos elp sfp bvef elc"
    SAMPLES = "eeg fdt dat seg avg"
    EDF = "edf bdf"
    BRAINVISION = "vhdr vmrk"
    MATLAB = "set mat"
    TABLE = "tsv csv"
    JSON = "json"
    PROSE = "txt md rst log bib cff tex html xml svg bval bvec"
    PROGRAM = "py m r sh ipynb js css jl c cpp h yml yaml toml cfg ini sce pcl psyexp osexp"
    DOCUMENT = "xls xlsx ods doc docx odt ppt pptx pdf rtf sav zip eml"
    OTHER = ""


_KINDS = {extension: kind for kind in Kind for extension in kind.value.split()}


def extension_of(file_name: str) -> str:
    """The last one but for `.gz`, in lower case and without its dot."""
    return file_name.lower().removesuffix(".gz").rpartition(".")[2] if "." in file_name[1:] else ""


def kind_of(file_name: str) -> Kind:
    return _KINDS.get(extension_of(file_name), Kind.OTHER)
