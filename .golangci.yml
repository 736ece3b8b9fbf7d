version: "2"

run:
  build-tags: [system]
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - nolintlint
    - unconvert
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true
    # Which folder may import which.
    depguard:
      rules:
        codec:
          list-mode: lax
          files:
            - "${config-path}/codec/**"
            - "!$test"
          allow:
            - github.com/sidelink-gw/sidelink-gw/codec
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/
              desc: codec/ imports nothing else of ours
        ptt:
          list-mode: lax
          files:
            - "${config-path}/ptt/**"
            - "!$test"
          allow:
            - github.com/sidelink-gw/sidelink-gw/ptt
            - github.com/sidelink-gw/sidelink-gw/codec
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/
              desc: ptt/ imports only codec/
        media:
          list-mode: lax
          files:
            - "${config-path}/media/**"
            - "!$test"
          allow:
            - github.com/sidelink-gw/sidelink-gw/media
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/
              desc: media/ imports nothing else of ours
        security:
          list-mode: lax
          files:
            - "${config-path}/security/**"
            - "!$test"
          allow:
            - github.com/sidelink-gw/sidelink-gw/security
            - github.com/sidelink-gw/sidelink-gw/internal/textfile
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/
              desc: security/ imports only internal/textfile
        radio:
          list-mode: lax
          files:
            - "${config-path}/radio/**"
            - "!$test"
          allow:
            - github.com/sidelink-gw/sidelink-gw/radio
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/
              desc: radio/ imports nothing else of ours
        library-tests:
          list-mode: lax
          files:
            - "${config-path}/codec/**_test.go"
            - "${config-path}/ptt/**_test.go"
            - "${config-path}/media/**_test.go"
            - "${config-path}/security/**_test.go"
            - "${config-path}/radio/**_test.go"
          allow:
            - github.com/sidelink-gw/sidelink-gw/codec
            - github.com/sidelink-gw/sidelink-gw/ptt
            - github.com/sidelink-gw/sidelink-gw/media
            - github.com/sidelink-gw/sidelink-gw/security
            - github.com/sidelink-gw/sidelink-gw/radio
            - github.com/sidelink-gw/sidelink-gw/internal/testenv
            - github.com/sidelink-gw/sidelink-gw/internal/textfile
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/
              desc: a library's tests may import the other libraries, but not the program
        internal:
          list-mode: lax
          files:
            - "${config-path}/internal/**"
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/hil
              desc: hil/ builds on internal/, not the other way round
        product:
          list-mode: lax
          files:
            - "!$test"
          deny:
            - pkg: github.com/sidelink-gw/sidelink-gw/internal/testenv
              desc: only tests import internal/testenv
  exclusions:
    rules:
      - linters: [errcheck]
        source: '^\s*defer (.*\.Close\(\)|os\.RemoveAll\()'

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
