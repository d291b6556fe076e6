# Copy this to .github/workflows/eeganon.yml in a data repository.
# Set the repository variable EEGANON_REPOSITORY to the owner/name of the eeganon that you use.
name: eeganon
on: [push, pull_request]
permissions:
  contents: read
jobs:
  privacy:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: {path: dataset}
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.EEGANON_REPOSITORY }}
          path: eeganon
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - uses: ./eeganon
        with:
          dataset: dataset
          max-risk: "10"
