FROM python:3.11-slim
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1

# rasterio's wheel needs libexpat, which the slim image lacks.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY requirements.txt .
RUN pip install -r requirements.txt
COPY . .
RUN pip install --no-deps .

RUN useradd --create-home savanna
USER savanna
WORKDIR /home/savanna
# Compiling here spares each new container the wait, on a processor like the builder's.
RUN python -c "from savanna_core.web.warm_up import warm_up; warm_up()"

EXPOSE 8050
HEALTHCHECK --start-period=120s CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8050/health', timeout=5)"]
CMD ["savanna", "serve", "--host", "0.0.0.0"]
