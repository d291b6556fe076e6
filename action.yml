name: eeganon
description: Scan an EEG dataset for identifiers, and measure how many people its signals identify.
inputs:
  dataset:
    description: The root of the BIDS dataset.
    default: "."
  fail-on:
    description: The least severe finding that fails the job (low, medium or high).
    default: medium
  max-risk:
    description: The most people that the audit may identify, in percent. Leave it empty to scan only.
    default: ""
  sarif:
    description: Write the scan's findings to this file too.
    default: ""
runs:
  using: composite
  steps:
    - name: Install
      shell: bash
      run: |
        python3 -m venv "$RUNNER_TEMP/eeganon"
        "$RUNNER_TEMP/eeganon/bin/pip" install --quiet "$GITHUB_ACTION_PATH"
        echo "$RUNNER_TEMP/eeganon/bin" >> "$GITHUB_PATH"
    # Inputs arrive as variables, so that they are never read as shell code.
    - name: Scan
      shell: bash
      env:
        DATASET: ${{ inputs.dataset }}
        FAIL_ON: ${{ inputs.fail-on }}
        SARIF: ${{ inputs.sarif }}
      run: |
        if [ -n "$SARIF" ]; then
          eeganon scan --format sarif -- "$DATASET" > "$RUNNER_TEMP/eeganon.sarif" || [ $? = 1 ]
        fi
        status=0
        eeganon scan --fail-on "$FAIL_ON" -- "$DATASET" || status=$?
        if [ -n "$SARIF" ]; then mv -- "$RUNNER_TEMP/eeganon.sarif" "$SARIF"; fi
        exit $status
    - name: Audit
      if: inputs.max-risk != ''
      shell: bash
      env:
        DATASET: ${{ inputs.dataset }}
        MAX_RISK: ${{ inputs.max-risk }}
      run: eeganon audit --max-risk "$MAX_RISK" -- "$DATASET"
