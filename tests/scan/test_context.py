"""Place and context decide. Each thing that passes stands beside a look-alike that must be found."""

import gzip
import io

import pytest
import scipy.io

from datasets import new_dataset, write
from eeganon import scan_dataset

SIDECAR = "sub-01/eeg/sub-01_task-a_eeg.json"
EVENTS = "sub-01/eeg/sub-01_task-a_events.tsv"
PICTURE = b"BM" + bytes(60)
HEAD = "Fz 0.4 6.9 7.7\nCz -0.2 0.3 9.1\nOz 0.1 -10.8 2.2\n"


def task(text):
    return SIDECAR, {"TaskDescription": text}


def marker(text):
    return EVENTS, [("onset", "duration", "trial_type"), (1, 0, text)]


def readme(text):
    return "README", text


def table(name, *rows):
    return name, "".join(f"{row}\n" for row in rows).replace("|", "\t")


HARMLESS = [
    # Authors, and people who are cited or thanked
    readme("Maria Okoye designed the study, in which each participant rested."),
    readme("Questions on the participants go to Okoye, M. (maria.okoye@example.org)."),
    readme("Participants did the task of Peter Schmidt and Anna Weber (2011)."),
    readme("Participants were screened (see David Miller, 2004; Susan Clark, 1999)."),
    readme("We thank Laura Fischer and Tom Baker for their help with the subjects."),
    readme("Participants were recorded at Paul Sabatier University."),
    readme("Patients were recruited at the John Radcliffe Hospital."),
    readme("Each subject filled in the Beck Depression Inventory and the Mini Mental State Examination."),
    readme("Subjects saw famous faces, such as Michael Jackson."),
    readme("Data curators: Ramon Martinez, Scott Baker"),
    readme(
        "This dataset was first acquired and shared by Daniel Wagner and Richard Hansen, with 18 subjects."
    ),
    readme("Smith, J., & Weber, A. (2018, July 22). Sleep in patients with pain. Journal of Examples."),
    readme("Anna Weber, John Smith. Sleep in older subjects. Sci Data 6, 103 (2019). doi:10.1000/182"),
    readme("John Smith, Anna Weber: Patients at rest. J Neurosci. 2019;12(3):45-67."),
    task("Modelled after the task in Matthias Schultze-Kraft et al."),
    task("An oddball after Steven Luck (2014)."),
    task("The Simon task and the Eriksen flanker task."),
    task("Subjects listened to Alice in Wonderland, by Lewis Carroll."),
    (SIDECAR, {"EEGPlacementScheme": "A montage established in coordination with Judith Schedden"}),
    (SIDECAR, {"Instructions": "Please close your eyes.", "CogAtlasID": "trm_4c8a834779883"}),
    ("code/run.m", "% Author: John Smith, john.smith@example.org, 12 March 2019\nsubject = 1;"),
    ("code/run.m", "% Copyright (C) 2002 Arnaud Delorme, Salk Institute, arno@example.org"),
    ("code/run.m", "% 01-25-02 reformatted help and licence\nEEG.subject = 'S01';"),
    ("code/run.py", "name = 'Oddball Task'\nfor subject in ('01', '02'): pass"),
    ("code/run.m", "info.InstitutionAddress = '500 Glenridge Ave, St.Catharines';"),
    (
        "CITATION.cff",
        "authors:\n  - family-names: Weber\n    email: a@example.org\ndate-released: 2020-01-05",
    ),
    readme("Contact: Maria Okoye. The participants were healthy."),
    readme("## Participant Inclusion Criteria"),
    task("Based on Mary Jones and Peter Brown, Psychophysiology, 2015."),
    # Dates of documents
    readme("Last updated 4 March 2020, to add sub-21."),
    readme("The data of all subjects were converted to BIDS on 2020-03-04."),
    readme("A paper on all 20 participants was published on 12 March 2019."),
    readme("The ethics board approved the recording of patients on 2018-05-04."),
    readme("Version 1.2 (2021-06-01) adds two participants."),
    ("CHANGES", "1.0.1 2020-02-17 Corrected the age of sub-03\n\t- Added a session\n"),
    ("CHANGES", "## [1.1.0] - 2020-02-17\n2020-01-05: added subjects"),
    ("dataset_description.json", {"Name": "A", "EthicsApprovals": ["Board, for patients, 2017-03-04"]}),
    (SIDECAR, {"SoftwareVersions": "Recorder 1.21.0303, build 2019-03-04"}),
    (SIDECAR, {"DeviceSoftwareVersion": "20190304"}),
    # Makers and programs
    (SIDECAR, {"Manufacturer": "Tucker Davis Technologies", "CapManufacturer": "Falk Minow Services"}),
    ("code/SynAmps_channel_order.txt", "Fz"),
    ("sourcedata/BioSemi_ActiView_Settings.txt", "512"),
    ("sourcedata/eeg/RawData_NameChange_log.txt", "none"),
    ("derivatives/BIDS-Lossless-EEG/code/fixMarks.m", "x = 1;"),
    ("sub-01/motion/sub-01_task-Rotation_tracksys-HTCVive_channels.tsv", "name\ttype\nHead_x\tPOS\n"),
    ("sub-01/eeg/sub-01_task-SimonFlanker_acq-NeuroScan_eeg.json", {"TaskName": "Simon Flanker"}),
    ("sub-Expert01/eeg/sub-Expert01_task-a_eeg.json", {}),
    ("code/run.py", 'fname = _check_fname(fname)\nfname = "KIT-UMD-3"\nfull_name = "%s.%s" % (a, b)'),
    ("code/beer_lambert_law.py", "x = 1"),
    ("sub-01/eeg/sub-01_space-MNIColin27_coordsystem.json", {"EEGCoordinateSystem": "MNIColin27"}),
    table("sourcedata/files.csv", "subject,fname", "1,SC4001E0-PSG.edf"),
    # Numbers that are no phone's
    readme("subject_id 02 03 05 14 08 09 10 11"),
    ("code/make.sh", "for subject in 01 02 03 04 05; do"),
    readme("Subjects lay in a scanner of 256 256 192 voxels, for 120-150-1800 ms."),
    # Names of things
    table("derivatives/atlas/dseg.tsv", "index|name", "1|Left Hippocampus"),
    table("sourcedata/montage.csv", "name,x,y,z", "Nasion,0,1,0"),
    table("sourcedata/task/conditions.csv", "name,code", "Incongruent Flankers,12"),
    table("sourcedata/triggers.csv", "Name,Code", "fixcross,12"),
    table("stimuli/words.tsv", "name|frequency", "giraffe|12"),
    table("sub-01/eeg/sub-01_task-a_channels.tsv", "name|type|description", "Fp1|EEG|ElectroEncephaloGram"),
    marker("Stimulus/S 12"),
    ("task-a_events.json", {"value": {"Levels": {"1": "The participant saw a face"}, "HED": {"1": "Face"}}}),
    # Stimuli and templates
    ("sourcedata/checkerboard.bmp", PICTURE),
    ("sourcedata/tasks/Stim/F1A.bmp", PICTURE),
    ("sourcedata/paradigm/images/house.png", PICTURE),
    ("sourcedata/sounds/beep_440.wav", PICTURE),
    ("stimuli/faces/Anna_Weber_happy.png", PICTURE),
    ("stimuli/rate_meditation.wav", PICTURE),
    ("code/standard_1020.sfp", HEAD),
    ("sourcedata/misc/BioSemi_128.sfp", HEAD),
    ("code/montage.elc", HEAD),
    ("code/channels.locs", "1 -18 0.511 Fp1\n2 18 0.511 Fp2\n"),
    ("code/mni_icbm152_t1.nii.gz", gzip.compress(bytes(400), mtime=0)),
]

IDENTIFYING = [
    (*readme("Participant John Smith fell asleep."), "possible-name"),
    (*readme("sub-03 is John Smith (2015)."), "possible-name"),
    (*readme("Maria Okoye was also the pilot participant."), "possible-name"),
    (*readme("Anna Okoye came to her session late."), "possible-name"),
    (*readme("We thank John Smith, who took part twice."), "possible-name"),
    (*readme("As in Peter Schmidt et al. (2011), but patient Anna Weber slept."), "possible-name"),
    (*readme("sub-04 was recorded by Anna Weber."), "possible-name"),
    (*readme("Patient name: Quillon Madeup"), "name"),
    (*readme("The participant can be reached at q.madeup@example.org."), "email"),
    (*readme("Ring the participant on 06 12 34 56 78."), "phone"),
    (*readme("Tel: 01 02 03 04 05"), "phone"),
    (*task("Anna Kowalski rested."), "possible-name"),
    (*task("As in John Smith et al. (2015). Anna Kowalski was tired."), "possible-name"),
    (*task("Rest, recorded on 2021-03-04."), "date"),
    (*marker("John Smith (2015) came in"), "possible-name"),
    (SIDECAR, {"SubjectArtefactDescription": "Thanks to John Smith the cap slipped"}, "possible-name"),
    (SIDECAR, {"Manufacturer": "Acme", "Experimenter": "Maria Okoye"}, "staff"),
    (SIDECAR, {"SoftwareVersions": "2.1, recorded 2019-03-04"}, "date"),
    (*readme("The paper was published in May. sub-03 was recorded on 12 March 2019."), "date"),
    (*readme("Published version: participants were tested on 12 March 2019."), "date"),
    (*readme("Recordings were made on 12 March 2019."), "date"),
    (*readme("The patient, born 17.04.1961, is described in a paper published in 2019."), "birth-date"),
    ("CHANGES", "1.0.1 2020-02-17 Added sub-03, recorded on 2020-01-11", "date"),
    ("CHANGES", "1.0.1 2020-02-17 Removed participant John Smith", "possible-name"),
    ("code/convert.m", "% {'novice' 'F' 41 'Sylvia-Deci.bdf'}", "possible-name"),
    ("code/convert.py", "subjects = {'sub-01': 'John Smith'}", "possible-name"),
    ("code/convert.py", "NAMES = {'01': 'John Smith', '02': 'Anna Weber'}", "possible-name"),
    ("code/convert.m", "load('/Users/qmadeup/eeg')", "home-folder"),
    ("code/John_Smith_notes.txt", "x", "possible-name"),
    ("code/Quillon_Madeup.edf", "", "possible-name"),
    ("sourcedata/QuillonMadeup_rest.txt", "x", "possible-name"),
    ("sourcedata/log.txt", "John Smith, 2019-03-07", "possible-name"),
    (*table("sourcedata/list.csv", "name", "Quillon Madeup"), "name"),
    (*table("sourcedata/list.csv", "name,code", "Quillon Madeup,12"), "name"),
    (*table("sourcedata/task/list.csv", "name,age", "quillon,12"), "name"),
    (*table("code/list.csv", "id,name", "P01,quillon"), "name"),
    (*table("phenotype/mood.tsv", "name|x", "quillon|1"), "name"),
    (*table("stimuli/order.tsv", "participant_id|name", "sub-01|Quillon Madeup"), "name"),
    ("sourcedata/sub-01/cap.jpg", PICTURE, "photo"),
    ("sourcedata/P07/stim/cap.jpg", PICTURE, "photo"),
    ("sourcedata/photos/a.jpg", PICTURE, "photo"),
    ("sourcedata/task/IMG_2041.jpg", PICTURE, "photo"),
    ("sourcedata/interview.wav", PICTURE, "photo"),
    ("sourcedata/sounds/P07_answers.wav", PICTURE, "photo"),
    ("stimuli/sub-01_photo.jpg", PICTURE, "photo"),
    ("sub-01/eeg/sub-01_standard_1020.sfp", HEAD, "head-shape"),
    ("sourcedata/biosemi_digitised.sfp", HEAD, "head-shape"),
    ("stimuli/patient_John_Smith.png", PICTURE, "possible-name"),
    ("code/Quillon_Madeup_notes.txt", "x", "possible-name"),
    (*readme("P07: John Smith"), "possible-name"),
    (*table("sourcedata/files.csv", "subject,fname", "1,Quillon"), "name"),
    (*table("sourcedata/files.csv", "subject,fname", "1,Quillon_Madeup.edf"), "possible-name"),
    ("code/fix_anna.m", "x = 1;", "possible-name"),
    (*readme("Emergency contact: Anna Weber"), "name"),
    (*readme("Patient name: Maria Okoye"), "name"),
    (*readme("With ethics approval, the participants came on 2020-03-04."), "date"),
    (*readme("Participant Chidi Obiora slept."), "possible-name"),
    ("sourcedata/P03_fixation.jpg", PICTURE, "photo"),
    ("sourcedata/P03.sfp", HEAD, "head-shape"),
    ("sourcedata/digitised/a.elc", HEAD, "head-shape"),
    ("sub-01/anat/sub-01_space-MNI152_T1w.nii.gz", gzip.compress(bytes(400), mtime=0), "head-shape"),
]


def rules_in(root, files):
    new_dataset(root, Authors=["Maria Okoye"])
    for name, content in files.items():
        write(root / name, content)
    return {finding["rule"] for finding in scan_dataset(root)["findings"] if finding["severity"] != "low"}


@pytest.mark.parametrize(("name", "content"), HARMLESS)
def test_what_identifies_nobody_passes(tmp_path, name, content):
    assert rules_in(tmp_path, {name: content}) == set()


@pytest.mark.parametrize(("name", "content", "rule"), IDENTIFYING)
def test_its_look_alike_is_found(tmp_path, name, content, rule):
    assert rule in rules_in(tmp_path, {name: content})


def test_a_name_among_the_stimuli_counts_if_only_one_person_got_it(tmp_path):
    rows = [("onset", "duration", "stim_file"), (1, 0, "names/Anna_Weber.wav")]
    assert rules_in(tmp_path, {EVENTS: rows}) == {"possible-name"}
    assert rules_in(tmp_path, {EVENTS.replace("sub-01", "sub-02"): rows}) == set()


@pytest.mark.parametrize(
    ("name", "rules"),
    [("code/neighbours.mat", set()), ("code/P07.mat", {"date"}), ("sourcedata/a.mat", {"date"})],
)
def test_the_day_on_which_a_matlab_file_was_saved_counts_if_it_may_be_a_visit(tmp_path, name, rules):
    content = io.BytesIO()
    scipy.io.savemat(content, {"x": 1.0})
    header = b"MATLAB 5.0 MAT-file, Created on: Thu Mar  7 10:00:00 2019".ljust(116)
    assert rules_in(tmp_path, {name: header + content.getvalue()[116:]}) == rules


def electrodes(person, shift, rows=slice(None)):
    points = [(site, 1 + n + shift, 2 * n - shift, 9) for n, site in enumerate(("Fz", "Cz", "Pz", "Oz"))]
    return {f"sub-{person}/eeg/sub-{person}_electrodes.tsv": [("name", *"xyz"), *points[rows]]}


def test_positions_that_people_share_are_a_template_even_if_one_lacks_a_channel(tmp_path):
    assert rules_in(tmp_path, electrodes(1, 0) | electrodes(2, 0) | electrodes(3, 0, slice(3))) == set()
    assert rules_in(tmp_path, electrodes(4, 0.3)) == {"head-shape"}
    assert [f["paths"] for f in scan_dataset(tmp_path)["findings"]] == [list(electrodes(4, 0.3))]
