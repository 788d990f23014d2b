global:
  scrape_interval: 15s

scrape_configs:
  - job_name: raphson
    static_configs:
      - targets: ["raphson-1:8080", "raphson-2:8080", "raphson-3:8080"]
