# Scrapes the three radios of `sidelink-gw init trial --radios 3`.
#   prometheus --config.file configs/prometheus.yml --web.listen-address 127.0.0.1:9090
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - prometheus-alerts.yml

scrape_configs:
  - job_name: sidelink
    static_configs:
      - targets: ["127.0.0.1:8080", "127.0.0.1:8081", "127.0.0.1:8082"]
    # For radios on other hosts, with api.token_file and api.tls:
    # scheme: https
    # authorization:
    #   credentials_file: api.token
    # tls_config:
    #   ca_file: radios.pem # each radio's api.crt, one after another
