FROM python:3.11-slim

COPY . /tmp/source
RUN pip install --no-cache-dir --constraint /tmp/source/constraints.txt /tmp/source \
    && rm -rf /tmp/source \
    && useradd --create-home --uid 1000 lab \
    && install -d -o lab -g lab /home/lab/.cache

USER lab
WORKDIR /home/lab
# For the CPU that builds the image. Another kind of CPU compiles its own code at first use.
RUN paretolab compile
ENTRYPOINT ["paretolab"]
CMD ["--help"]
