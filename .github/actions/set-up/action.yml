name: Set up Python and the data
description: Installs Python, and restores the published data that the job "data" saved.

inputs:
  python:
    description: The version of Python.
    default: "3.11"
  data-key:
    description: The key of the saved data. Without it, no data are restored.
    default: ""

runs:
  using: composite
  steps:
    # The job "data" installs only a few packages, so it must not save pip's cache for the others.
    - uses: actions/setup-python@v7
      with:
        python-version: ${{ inputs.python }}
        cache: ${{ inputs.data-key && 'pip' || '' }}
        cache-dependency-path: requirements.lock
    - if: inputs.data-key
      uses: actions/cache/restore@v6
      with:
        path: _build/cache/vppbook
        key: ${{ inputs.data-key }}
        enableCrossOsArchive: true
        fail-on-cache-miss: true
    - if: inputs.data-key
      shell: bash
      run: |
        echo "VPPBOOK_DATA=$GITHUB_WORKSPACE/_build/cache/vppbook" >> "$GITHUB_ENV"
        echo "VPPBOOK_OFFLINE=1" >> "$GITHUB_ENV"
        # From these notes, the book learns that a file is gone and not merely late.
        if [ -d _build/cache/vppbook/failures ]; then
          mkdir -p ~/.cache/vppbook && cp -r _build/cache/vppbook/failures ~/.cache/vppbook/
        fi
